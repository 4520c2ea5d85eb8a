package resolve

import (
	"context"
	"slices"
	"strings"
)

// Status says where a resolver function is working.
type Status struct {
	// Path leads from the outermost value to the property, by wire names.
	Path []string
	// Selected lists what was asked for at that place, and is nil for everything.
	// Within a property's function those are the property's own fields.
	Selected []string
}

// Selects reports whether a property, or a part of it, was asked for.
func (s Status) Selects(wireName string) bool {
	return s.Selected == nil || slices.ContainsFunc(s.Selected, func(selected string) bool {
		return selected == wireName || strings.HasPrefix(selected, wireName+".")
	})
}

// inside is the status within a property. The selection narrows with the path,
// so that a repository called from there does not apply it to another type.
func (s Status) inside(name string) Status {
	inner := Status{Path: append(slices.Clip(s.Path), name)}
	for _, selected := range s.Selected {
		if rest, ok := strings.CutPrefix(selected, name+"."); ok {
			inner.Selected = append(inner.Selected, rest)
		}
	}
	return inner
}

type statusKey struct{}

func withStatus(ctx context.Context, s Status) context.Context {
	return context.WithValue(ctx, statusKey{}, s)
}

// StatusOf returns the status in the context of a resolver function.
func StatusOf(ctx context.Context) Status {
	s, _ := ctx.Value(statusKey{}).(Status)
	return s
}

// WithSelected says which properties are wanted, by wire names that may be
// dotted, so that virtual ones that are not can be skipped. No names means all.
func WithSelected(ctx context.Context, wireNames ...string) context.Context {
	s := StatusOf(ctx)
	if s.Selected = wireNames; len(wireNames) == 0 {
		s.Selected = nil
	}
	return withStatus(ctx, s)
}

// WithPath moves the status into a nested property, for a caller that resolves it by hand.
func WithPath(ctx context.Context, wireNames ...string) context.Context {
	s := StatusOf(ctx)
	for _, name := range wireNames {
		s = s.inside(name)
	}
	return withStatus(ctx, s)
}
