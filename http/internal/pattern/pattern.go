// Package pattern reads route paths such as /shops/:shop/files/*path.
package pattern

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// Kind orders segments from the most specific to the least.
type Kind int

// The kinds of segment.
const (
	Literal Kind = iota
	Param
	Wildcard
)

// Segment is the text between two slashes: a literal, or a parameter's name.
type Segment struct {
	Kind Kind
	Text string
}

// Pattern is a parsed path. The root is empty.
type Pattern []Segment

var paramName = regexp.MustCompile(`^[\pL_][\pL\d_-]*$`)

// Join makes one clean path of several: one slash before each segment, none at the end.
func Join(paths ...string) string {
	return "/" + strings.Join(split(strings.Join(paths, "/")), "/")
}

func split(path string) []string {
	return strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
}

// Parse reads a path.
func Parse(path string) (Pattern, error) {
	var p Pattern
	texts := split(path)
	for i, text := range texts {
		segment := Segment{Literal, text}
		switch {
		case text[0] == ':':
			segment = Segment{Param, text[1:]}
		case text[0] == '*':
			segment = Segment{Wildcard, text[1:]}
		case text[0] == '{':
			return nil, fmt.Errorf("write the parameter %s as :%s", text, strings.Trim(text, "{}."))
		case strings.ContainsAny(text, "?#*") || text == "." || text == "..":
			return nil, fmt.Errorf("a path cannot have the segment %q", text)
		}
		switch {
		case segment.Kind == Literal:
		case !paramName.MatchString(segment.Text):
			return nil, fmt.Errorf("the parameter %q needs a name of letters, digits, _ and - that fills its segment", text)
		case slices.Contains(p.Names(), segment.Text):
			return nil, fmt.Errorf("two parameters are named %q: rename one", segment.Text)
		case segment.Kind == Wildcard && i < len(texts)-1:
			return nil, fmt.Errorf("the wildcard %s must end the path", text)
		}
		p = append(p, segment)
	}
	return p, nil
}

// Names lists the parameters, a wildcard included.
func (p Pattern) Names() []string {
	var names []string
	for _, s := range p {
		if s.Kind != Literal {
			names = append(names, s.Text)
		}
	}
	return names
}

// Shape is equal for patterns that match the same paths.
func (p Pattern) Shape() string {
	var shape strings.Builder
	for _, s := range p {
		shape.WriteString([...]string{"/" + s.Text, "/:", "/*"}[s.Kind])
	}
	return shape.String()
}

// Compare orders patterns so that of two that match a path, the more specific comes first.
func Compare(a, b Pattern) int {
	return slices.CompareFunc(a, b, func(x, y Segment) int { return cmp.Compare(x.Kind, y.Kind) })
}

// Overlap reports whether some path matches both patterns.
func Overlap(a, b Pattern) bool {
	for i := 0; ; i++ {
		switch {
		case i < len(a) && a[i].Kind == Wildcard, i < len(b) && b[i].Kind == Wildcard:
			return true
		case i == len(a) || i == len(b):
			return len(a) == len(b)
		case a[i].Kind == Literal && b[i].Kind == Literal && a[i].Text != b[i].Text:
			return false
		}
	}
}

// Segments splits a request's path before decoding it, so that an encoded
// slash stays in its segment. A trailing slash leaves an empty last segment.
func Segments(u *url.URL) []string {
	// RawPath is set only when it differs from the usual encoding of Path.
	raw, err := url.PathUnescape(u.RawPath)
	if u.RawPath == "" || err != nil || raw != u.Path {
		return strings.Split(strings.TrimPrefix(u.Path, "/"), "/")
	}
	segments := strings.Split(strings.TrimPrefix(u.RawPath, "/"), "/")
	for i, segment := range segments {
		segments[i], _ = url.PathUnescape(segment) // the whole was decoded above
	}
	return segments
}

// Match returns the values of the parameters. One trailing slash is ignored,
// except in the value of a wildcard, which may also be empty.
func (p Pattern) Match(segments []string) (values []string, ok bool) {
	if !p.matches(segments) {
		return nil, false
	}
	for i, s := range p {
		switch s.Kind {
		case Param:
			values = append(values, segments[i])
		case Wildcard:
			values = append(values, strings.Join(segments[i:], "/"))
		}
	}
	return values, true
}

func (p Pattern) matches(segments []string) bool {
	for i, s := range p {
		if s.Kind == Wildcard {
			return true
		}
		if i == len(segments) || segments[i] == "" || s.Kind == Literal && s.Text != segments[i] {
			return false
		}
	}
	rest := segments[len(p):]
	return len(rest) == 0 || len(rest) == 1 && rest[0] == ""
}

// Fill returns the encoded path with these values as its parameters.
func (p Pattern) Fill(values []string) (string, error) {
	if names := p.Names(); len(names) != len(values) {
		return "", fmt.Errorf("it takes %d parameters %v, and got %d", len(names), names, len(values))
	}
	var parts []string
	for _, s := range p {
		texts := []string{s.Text}
		switch s.Kind {
		case Param:
			texts, values = values[:1], values[1:]
		case Wildcard:
			texts = split(values[0])
		}
		for _, text := range texts {
			// Clients resolve dot segments, even encoded ones, before they send a path.
			if text == "" || text == "." || text == ".." {
				return "", fmt.Errorf("the parameter %s cannot be %q", s.Text, text)
			}
			parts = append(parts, url.PathEscape(text))
		}
	}
	return "/" + strings.Join(parts, "/"), nil
}
