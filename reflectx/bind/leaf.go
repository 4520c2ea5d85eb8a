package bind

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"reflect"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// leaf reads a value that has no fields or items of its own.
func (b *binder) leaf(s *schema.Value, dst reflect.Value, n tape.Ref) bool {
	node := b.tape.At(n)
	switch s.Kind {
	case schema.String:
		return b.text(dst, node)
	case schema.Bool:
		if node.Kind == tape.Bool {
			dst.SetBool(node.Text == "true")
			return true
		}
		if !b.accepts(node, tape.Bool) {
			return b.misfit(string(scalar.NotBoolean))
		}
		return b.fits(scalar.SetKind(dst, node.Text))
	case schema.Number:
		if b.accepts(node, tape.Number) {
			return b.fits(scalar.SetKind(dst, node.Text))
		}
		if dst.CanFloat() {
			return b.misfit(string(scalar.NotNumber))
		}
		return b.misfit(string(scalar.NotInteger))
	case schema.Duration:
		if !node.IsText() && node.Kind != tape.Number {
			return b.misfit(string(scalar.NotDuration))
		}
		return b.fits(scalar.Set(dst, node.Text, nil))
	case schema.Time:
		return b.time(dst, n)
	case schema.Bytes:
		return b.bytes(dst, node)
	case schema.Any, schema.Raw:
		return b.dynamic(s, dst, n)
	case schema.File:
		receiver, ok := reflect.TypeAssert[Receiver](dst.Addr())
		if !ok || node.Kind != tape.File {
			return b.misfit("file")
		}
		dst.SetZero()
		receiver.ReceiveUpload(b.in.uploads[node.File])
		return true
	}
	return b.misfit(string(scalar.Invalid))
}

// accepts reports whether a node may be read as a value of one JSON kind.
// Strings and numbers are coerced, except while a union looks for an exact match.
func (b *binder) accepts(node *tape.Node, kind tape.Kind) bool {
	return node.Kind == kind || node.Kind == tape.Text ||
		(!b.trials.strict && (node.Kind == tape.String || node.Kind == tape.Number))
}

// fits reports a scalar's fault, if err is one.
func (b *binder) fits(err error) bool {
	if err == nil {
		return true
	}
	fault, _ := errors.AsType[scalar.Fault](err)
	return b.misfit(string(fault))
}

var numberType = reflect.TypeFor[json.Number]()

func (b *binder) text(dst reflect.Value, node *tape.Node) bool {
	if dst.Type() == numberType {
		text := strings.TrimSpace(node.Text)
		if _, err := scalar.Float(text); err != nil || !json.Valid([]byte(text)) {
			return b.misfit(string(scalar.NotNumber))
		}
		dst.SetString(b.keep(text))
		return true
	}
	switch {
	case !b.accepts(node, tape.String):
		return b.misfit("string")
	case node.Dirty:
		return b.misfit("text")
	}
	dst.SetString(b.keep(b.clean(node.Text)))
	return true
}

// clean applies the options of the field's in tag.
func (b *binder) clean(text string) string {
	if b.field == nil || b.field.Tags.In == nil {
		return text
	}
	return b.field.Tags.In.Clean(text)
}

// base64Spellings undoes the URL alphabet, and a plus that a form has decoded.
var base64Spellings = strings.NewReplacer("-", "+", "_", "/", " ", "+")

func (b *binder) bytes(dst reflect.Value, node *tape.Node) bool {
	if !node.IsText() {
		return b.misfit("base64")
	}
	text := strings.TrimRight(base64Spellings.Replace(strings.TrimRight(node.Text, "\r\n")), "=")
	decoded, err := base64.RawStdEncoding.DecodeString(text)
	if err != nil {
		return b.misfit("base64")
	}
	dst.SetBytes(decoded)
	return true
}

// isSingle reports whether a type holds one form value.
func isSingle(s *schema.Value) bool {
	switch s.Kind {
	case schema.String, schema.Bool, schema.Number, schema.Duration, schema.Time, schema.Bytes, schema.Localized, schema.File:
		return true
	}
	return s.Numeric
}

// single picks the value of a form key that came several times, or fails and
// returns 0. They must agree, but for a checkbox: forms pair it with a hidden
// field for "off", before or after it, so there any true value wins.
func (b *binder) single(s *schema.Value, repeated tape.Ref) (chosen tape.Ref) {
	for _, child := range b.tape.Children(repeated) {
		node, kept := b.tape.At(child), b.tape.At(chosen)
		if chosen == 0 || (isBlank(kept) && s.Kind != schema.String) {
			chosen = child
			continue
		}
		on, notBool := scalar.Bool(node.Text)
		_, keptNotBool := scalar.Bool(kept.Text)
		switch {
		case node.Kind == tape.Text && kept.Kind == tape.Text && node.Text == kept.Text:
		case isBlank(node) && s.Kind != schema.String:
		case s.Kind != schema.Bool || notBool != nil || keptNotBool != nil:
			b.misfit("repeated")
			return 0
		case on:
			chosen = child
		}
	}
	return chosen
}
