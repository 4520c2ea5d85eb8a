package bind

import (
	"reflect"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// binder walks a type and the tape together, in field order.
type binder struct {
	in   *Input
	tape *tape.Tape
	run  schema.Run
	// slots is a stack, with one for each field of the structs being bound.
	slots []slot
	// field is the one whose in tag cleans the current text, or nil.
	field *schema.Field
	// lenient is set inside the query, whose unknown keys are ignored.
	lenient bool
	trials  trials
}

func (b *binder) reset() {
	b.run.Reset()
	b.slots, b.field, b.lenient, b.trials = b.slots[:0], nil, false, trials{}
}

// past is what a value was before this input. The zero past is a new value.
type past struct {
	mode Mode
	// stored says that the destination holds the old value.
	stored bool
	// shown is the old value as this caller sees it, 0 if they do not, or byField.
	shown tape.Ref
}

// byField stands for a record that is encoded one field at a time, as needed.
const byField tape.Ref = -1

func (b *binder) root(s *schema.Value, dst reflect.Value, mode Mode) {
	for ; s.Kind == schema.Pointer; s, dst = s.Elem, dst.Elem() {
		schema.Renew(dst, true)
	}
	old := past{mode: mode, stored: mode != Create && !dst.IsZero()}
	if old.stored {
		old.shown = b.shownRoot(s, dst)
	}
	switch body := b.in.body; {
	case body != 0:
		b.fill(s, dst, body, old)
	case s.Kind == schema.Struct || s.Kind == schema.Union:
		b.fill(s, dst, b.emptyObject(), old)
	case s.Kind != schema.Map && s.Kind != schema.Any && mode != Patch:
		b.run.Fail("required", "", nil)
	}
}

func (b *binder) emptyObject() tape.Ref {
	return b.tape.New(tape.Node{Kind: tape.Object, Text: "{}"})
}

// take binds one node, which may stand for nothing, for null or for no change.
// It returns Missing, Unchanged, Sent or Failed.
func (b *binder) take(s *schema.Value, dst reflect.Value, n tape.Ref, old past) schema.State {
	if old.shown <= 0 && b.trials.depth == 0 && isOrdinary(s, b.tape.At(n)) {
		return b.ordinary(s, dst, n)
	}
	if b.tape.At(n).Kind == tape.Repeated && isSingle(s.Inner()) {
		if n = b.single(s.Inner(), n); n == 0 {
			return schema.Failed
		}
	}
	if b.isNothing(s, n) {
		return schema.Missing
	}
	node := b.tape.At(n)
	null := node.Kind == tape.Null
	switch {
	case s.Required && (null || isBlank(node)) && (!null || s.Nilable || old.mode == Patch):
		b.run.Fail("required", "", nil)
	case old.shown > 0 && (b.tape.Equal(n, old.shown) || b.sameInstant(s, dst, n)):
		return schema.Unchanged
	case null && s.Nilable:
		dst.SetZero()
		markPresent(s, dst, true)
		return schema.Sent
	case null && old.mode == Patch:
		b.misfit("not_null")
	case null:
		return schema.Missing
	case b.fill(s, dst, n, old):
		return schema.Sent
	}
	return schema.Failed
}

// isOrdinary reports whether a node is a scalar of its field's own kind. Most
// are, and none of the special cases of take and fill concerns them.
func isOrdinary(s *schema.Value, node *tape.Node) bool {
	switch node.Kind {
	case tape.String:
		return s.Kind == schema.String && node.Text != "" && node.Text[0]-'!' <= '~'-'!'
	case tape.Number:
		return s.Kind == schema.Number
	}
	return node.Kind == tape.Bool && s.Kind == schema.Bool
}

// ordinary is take for a node that [isOrdinary].
func (b *binder) ordinary(s *schema.Value, dst reflect.Value, n tape.Ref) schema.State {
	if b.run.Done() {
		return schema.Failed
	}
	var read bool
	mark := b.run.Mark()
	if s.Kind == schema.String {
		read = b.text(dst, b.tape.At(n))
	} else {
		read = b.leaf(s, dst, n)
	}
	if read && b.run.Accept(s, dst, mark) {
		return schema.Sent
	}
	return schema.Failed
}

func isBlank(node *tape.Node) bool { return node.IsText() && tape.IsBlank(node.Text) }

// isNothing reports whether a node is an empty text for a type that has none.
func (b *binder) isNothing(s *schema.Value, n tape.Ref) bool {
	return s.Kind != schema.String && isBlank(b.tape.At(n)) && b.hasNoBlank(s.Inner(), n)
}

func (b *binder) hasNoBlank(s *schema.Value, n tape.Ref) bool {
	switch s.Kind {
	case schema.String, schema.Localized, schema.Bytes, schema.Any, schema.Raw:
		return false
	case schema.Opaque:
		return s.Numeric || !b.unmarshal(reflect.New(s.Type), n)
	case schema.Union:
		for _, member := range s.Object.Fields {
			if member.Takes && member.Schema.Inner().Kind == schema.String {
				return false
			}
		}
	case schema.Struct, schema.List, schema.Tuple, schema.Map:
		return b.tape.At(n).Kind == tape.Text
	}
	return true
}

// markPresent sets the flag that only [Optional] has.
func markPresent(s *schema.Value, dst reflect.Value, present bool) {
	if s.Kind == schema.Nullable && dst.NumField() == 3 {
		dst.Field(2).SetBool(present)
	}
}

// fill reads a value into dst and runs its rules.
func (b *binder) fill(s *schema.Value, dst reflect.Value, n tape.Ref, old past) bool {
	if b.run.Done() || (b.trials.depth > 0 && !b.spend(n)) {
		return false
	}
	mark := b.run.Mark()
	var read bool
	switch s.Kind {
	case schema.Pointer:
		if dst.IsNil() {
			old = past{}
		}
		schema.Renew(dst, old.stored)
		return b.fill(s.Elem, dst.Elem(), n, old)
	case schema.Nullable:
		if !old.stored || !dst.Field(1).Bool() {
			old = past{}
			dst.SetZero()
		}
		dst.Field(1).SetBool(true)
		markPresent(s, dst, true)
		return b.fill(s.Elem, dst.Field(0), n, old)
	case schema.Struct:
		read = b.object(s.Object, dst, b.nested(n, '{'), old)
	case schema.Union:
		read = b.union(s.Object, dst, n, old)
	case schema.List, schema.Tuple:
		read = b.list(s, dst, n, old)
	case schema.Map:
		read = b.entries(s, dst, b.nested(n, '{'), old)
	case schema.Localized:
		read = b.localized(dst, n, old)
	case schema.Opaque:
		if read = b.opaque(s, dst, n); read && s.Object != nil {
			return b.run.Walk(s, dst)
		}
	default:
		read = b.leaf(s, dst, n)
	}
	return read && !b.run.Done() && b.run.Accept(s, dst, mark)
}

// nested reads a form value that holds JSON, as multipart clients send an
// object or a list. Any other node is returned as it is.
func (b *binder) nested(n tape.Ref, opener byte) tape.Ref {
	node := b.tape.At(n)
	if node.Kind != tape.Text || !strings.HasPrefix(strings.TrimSpace(node.Text), string(opener)) {
		return n
	}
	if parsed, fault := b.parseInner(node.Text); fault == nil {
		return parsed
	}
	return n
}

// parseInner reads the JSON in a form value, with what is left of the limits.
func (b *binder) parseInner(text string) (tape.Ref, *tape.Fault) {
	return b.tape.ParseJSONUpTo(text, b.in.limits.Depth-b.run.Depth(), b.in.limits.values()-b.tape.Len())
}

// misfit fails a value that is not of its field's type, and returns false.
func (b *binder) misfit(rule string) bool {
	b.run.Fail(rule, "", nil)
	b.trials.misfitAt = b.run.Depth()
	return false
}

// keep returns text that may outlive the request. Small inputs are shared by
// their strings, which saves an allocation for each; a large one would be kept
// alive by the least of them.
func (b *binder) keep(text string) string {
	if b.in.size > largeSize && len(text) < b.in.size/2 {
		return strings.Clone(text)
	}
	return text
}
