package catalog

import (
	"reflect"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Model is what a model offers its clients.
type Model struct {
	Table   string
	Filters []Filter
	// Sorts are sorted by under their Tags.Name.
	Sorts           []*reflectx.Field
	Relations       []Relation
	Limit, MaxLimit int
}

// Filter is one filter key.
type Filter struct {
	// Condition is that of the first of the Terms.
	tags.Condition
	Terms []Term
	// Type is that of one value, and List says whether the key takes several.
	Type reflect.Type
	List bool
}

// Term is what a filter key asks of one field.
type Term struct {
	tags.Condition
	Field *reflectx.Field
	// Name is the field's for clients. That of a digest is its source's.
	Name string
}

// Relation is one relation.
type Relation struct {
	// Field holds the related records. Its Tags.Name is the name to include it by.
	Field *reflectx.Field
	// Model is their struct type.
	Model            reflect.Type
	Many, Includable bool
	// ForeignKey is the field of this model that holds the related record's
	// primary key. It is nil unless the relation is a belongs-to on one column.
	ForeignKey *reflectx.Field
}
