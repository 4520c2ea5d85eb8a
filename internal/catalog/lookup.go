package catalog

import (
	"context"
	"reflect"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Lookup is one database rule on one field.
type Lookup struct {
	// Plan and Field carry the rule. When the field is tagged save:"hmac=…",
	// the candidates are the plain values of its source.
	Plan  *reflectx.Plan
	Field *reflectx.Field
	// Unique is true for unique_in, whose column defaults to the field's own.
	// That of exists_in defaults to the table's primary key.
	Unique bool
	// Rule is the parameter. Its sibling fields are known to exist; its table,
	// columns and query method are for the database to check.
	Rule *tags.Lookup
	// Type is the type of every Candidate.Value.
	Type reflect.Type
}

// Finder reports, for each candidate, whether a row matches it. It gets all the
// candidates of one input at once, duplicates included, and at least one.
type Finder func(ctx context.Context, candidates []Candidate) (found []bool, err error)

// Candidate is one value to look for. Pointers and wrappers such as sql.Null
// have been taken off its values.
type Candidate struct {
	// Value is never nil.
	Value any
	// Where holds the value of each sibling in Rule.Where, or nil for NULL.
	Where []any
	// Except is the primary key of a row to leave out, or nil. It is text for
	// except=:param, the user's id for except=user, or the sibling's value.
	Except any
	// Self is the stored primary key of Record, in the order of Plan.Keys, when
	// a unique_in rule checks an update; otherwise it is nil. That row is to be
	// left out if the table is Record's own.
	Self []any
	// Record is the addressable struct that holds the field, for Rule.Query.
	Record reflect.Value
}
