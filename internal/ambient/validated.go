package ambient

import "context"

// Validated is a context that points to the input which was bound and validated
// for its call. It stands apart from [Values] so that it can share an allocation
// with that input.
type Validated struct {
	context.Context
	Input any
}

type validatedKey struct{}

// Value implements [context.Context].
func (v *Validated) Value(k any) any {
	if _, ours := k.(validatedKey); ours {
		return v.Input
	}
	return v.Context.Value(k)
}

// ValidatedInput is the Input of the nearest [Validated], or nil.
func ValidatedInput(ctx context.Context) any { return ctx.Value(validatedKey{}) }
