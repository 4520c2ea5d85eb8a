package wtest

import (
	"slices"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/testing/internal/jsonmatch"
)

// watchErrors notes the inputs that are refused in a shape of the app's own, where no test could look for them.
func (s *Server) watchErrors(config *whttp.Config) {
	write := config.WriteError
	if write == nil {
		return
	}
	config.WriteError = func(c *whttp.Context, failure whttp.Failure) error {
		var inputs []string
		for _, field := range failure.Fields {
			inputs = append(inputs, field.Path)
		}
		slices.Sort(inputs)
		s.invalid.Store(whttp.RequestID(c.Context()), inputs)
		return write(c, failure)
	}
}

// refused returns the inputs that an answer refuses, sorted.
func (s *Server) refused(r *Response, body any) (inputs []string) {
	config := s.App.Router().Config()
	if noted, ok := s.invalid.LoadAndDelete(r.Header.Get(config.RequestIDHeader)); ok {
		return noted.([]string)
	}
	list, _ := jsonmatch.At(body, config.Validation.ListKey)
	items, _ := list.([]any)
	for _, item := range items {
		input, _ := jsonmatch.At(item, config.Validation.InputKey)
		inputs = append(inputs, asText(input))
	}
	slices.Sort(inputs)
	return inputs
}
