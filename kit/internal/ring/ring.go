// Package ring keeps the latest few of many values.
package ring

import "slices"

// Ring grows as needed up to its limit. The zero value is empty. It is not safe for concurrent use.
type Ring[T any] struct {
	values []T
	oldest int
}

// Add keeps value and at most limit-1 earlier ones. The limit is at least 1, and
// the same at each call.
func (r *Ring[T]) Add(value T, limit int) {
	if len(r.values) < limit {
		r.values = append(r.values, value)
		return
	}
	r.values[r.oldest] = value
	r.oldest = (r.oldest + 1) % len(r.values)
}

// Values returns a copy, oldest first.
func (r *Ring[T]) Values() []T { return slices.Concat(r.values[r.oldest:], r.values[:r.oldest]) }
