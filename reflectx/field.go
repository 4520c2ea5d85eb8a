package reflectx

import (
	"context"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/tags"
)

// Field is one field of a [Plan]. Its methods take the record as an addressable
// struct value of the plan's type.
type Field struct {
	// Name and Type are Go's; Index is the path for [reflect.Value.FieldByIndex].
	Name  string
	Type  reflect.Type
	Index []int
	Tags  tags.Field

	// Wire is the key that shows the field, or "" when it is never shown.
	Wire string
	// Input is the key that sets the field, or "" when it takes no input.
	Input string
	// Source is where that key is read. It is FromDefault only in a plain struct.
	Source tags.Source
	// Virtual marks a _ field, which has no value but what From computes.
	Virtual bool

	// From and When are the methods of res:"from=" and "when=", and SaveFrom
	// that of save:"from=". Each may be nil.
	From, When, SaveFrom *Method

	owner          reflect.Type
	seenBy, sentBy *Method
	within         embedding
}

// Value returns the field of record, or false when it lies behind a nil embedded pointer.
func (f *Field) Value(record reflect.Value) (reflect.Value, bool) {
	if len(f.Index) == 1 {
		return record.Field(f.Index[0]), true
	}
	value, err := record.FieldByIndexErr(f.Index)
	return value, err == nil
}

// Settable returns the field of record, allocating embedded pointers on the way.
func (f *Field) Settable(record reflect.Value) reflect.Value {
	for _, i := range f.Index {
		if record.Kind() == reflect.Pointer {
			if record.IsNil() {
				record.Set(reflect.New(record.Type().Elem()))
			}
			record = record.Elem()
		}
		record = record.Field(i)
	}
	return record
}

// VisibleTo reports whether res:"for=" lets the caller of ctx see the field.
func (f *Field) VisibleTo(ctx context.Context) bool {
	return f.seenBy == nil || f.seenBy.holds(ctx, f.seenBy.empty)
}

// Visible reports whether both for= and when= let the caller see the field of record.
func (f *Field) Visible(ctx context.Context, record reflect.Value) bool {
	return f.VisibleTo(ctx) && (f.When == nil || f.When.holds(ctx, record.Addr()))
}

// WritableBy reports whether the field takes input from the caller of ctx, by
// the for= of both its res and in tags. It leaves when= to [Field.Visible].
func (f *Field) WritableBy(ctx context.Context) bool {
	return f.Input != "" && f.VisibleTo(ctx) && (f.sentBy == nil || f.sentBy.holds(ctx, f.sentBy.empty))
}

// String names the field as mistakes do: shop.Product.Name.
func (f *Field) String() string { return fmt.Sprintf("%s.%s", f.owner, f.Name) }
