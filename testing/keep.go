package wtest

import (
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/warlock/warlock/testing/internal/jsonmatch"
)

var placeholder = regexp.MustCompile(`\{[A-Za-z_]\w*\}`)

// Keep gives {name} a value in later cases, such as the id of a fixture.
func (s *Server) Keep(name string, value any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kept[name] = value
}

func (s *Server) keep(body any, paths map[string]string) (problems []string) {
	for _, name := range slices.Sorted(maps.Keys(paths)) {
		if value, ok := jsonmatch.At(body, paths[name]); ok {
			s.Keep(name, value)
		} else {
			problems = append(problems, fmt.Sprintf("cannot keep %s: the body has no %s", name, paths[name]))
		}
	}
	return problems
}

// expand fills in the placeholders that have a value, and leaves the others, which may be plain text.
func (s *Server) expand(text string, format func(value any) string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return placeholder.ReplaceAllStringFunc(text, func(braced string) string {
		if value, ok := s.kept[braced[1:len(braced)-1]]; ok {
			return format(value)
		}
		return braced
	})
}

// asJSON leaves a string's quotes off, so that it fits in "{id}".
func asJSON(value any) string {
	text := jsonmatch.Text(value)
	if len(text) > 1 && text[0] == '"' {
		return text[1 : len(text)-1]
	}
	return text
}

func asText(value any) string {
	if text, ok := value.(string); ok {
		return text
	}
	return asJSON(value)
}
