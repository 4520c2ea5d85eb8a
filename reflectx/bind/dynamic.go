package bind

import (
	"encoding"
	"encoding/json"
	"reflect"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// dynamic binds any or json.RawMessage.
func (b *binder) dynamic(s *schema.Value, dst reflect.Value, n tape.Ref) bool {
	if s.Kind == schema.Raw {
		n = b.nested(b.nested(n, '{'), '[')
	}
	if flaw := b.flaw(n); flaw != "" {
		return b.misfit(flaw)
	}
	if s.Kind == schema.Raw {
		dst.SetBytes(b.encode(n))
	} else if value := b.untyped(n); value != nil {
		dst.Set(reflect.ValueOf(value))
	}
	return true
}

// flaw names what would keep a value from being stored as JSON and read back.
func (b *binder) flaw(n tape.Ref) string {
	switch node := b.tape.At(n); {
	case node.Dirty:
		return "text"
	case node.Kind == tape.File || node.Kind == tape.Mixed:
		return string(scalar.Invalid)
	case node.Kind == tape.Number:
		if _, err := scalar.Float(node.Text); err != nil || isExtreme(node.Text) {
			return string(scalar.OutOfRange)
		}
	}
	for _, child := range b.tape.Children(n) {
		if tape.IsDirty(b.tape.At(child).Key) {
			return "text"
		}
		if flaw := b.flaw(child); flaw != "" {
			return flaw
		}
	}
	return ""
}

// isExtreme reports whether a number has over 1,000 characters or an exponent of
// over three digits. Exact types spend time and memory on every digit it implies.
func isExtreme(number string) bool {
	exponent := ""
	if at := strings.LastIndexAny(number, "eEpP"); at >= 0 {
		exponent = strings.TrimLeft(strings.TrimSpace(number[at+1:]), "+-0")
	}
	return len(number) > 1000 || (len(exponent) > 3 && scalar.DecimalPrefix(exponent) > 0)
}

// untyped is a node as encoding/json would give it with UseNumber. A form's
// fields numbered from 0 without a gap are a list.
func (b *binder) untyped(n tape.Ref) any {
	node := *b.tape.At(n)
	if node.Kind == tape.Fields && b.tape.Member(n, "0") != 0 {
		if list, highest := b.tape.List(n); list != 0 && highest == int(node.Count)-1 {
			return b.untyped(list)
		}
	}
	switch node.Kind {
	case tape.Bool:
		return node.Text == "true"
	case tape.Number:
		return json.Number(b.keep(node.Text))
	case tape.String, tape.Text:
		return b.keep(node.Text)
	case tape.Object, tape.Fields:
		members := make(map[string]any, node.Count)
		for _, child := range b.tape.Children(n) {
			key := b.keep(b.tape.At(child).Key)
			members[key] = b.untyped(child)
		}
		return members
	case tape.Array, tape.Repeated:
		items := make([]any, node.Count)
		for i, child := range b.tape.Children(n) {
			items[i] = b.untyped(child)
		}
		return items
	}
	return nil
}

// encode returns a node without flaws as JSON: its own source, where it has one.
func (b *binder) encode(n tape.Ref) []byte {
	if node := b.tape.At(n); !node.IsText() && node.Text != "" {
		return []byte(node.Text)
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(b.untyped(n)) // These types cannot fail.
	return []byte(strings.TrimSuffix(out.String(), "\n"))
}

// opaque binds a type that has its own unmarshaler, whose error stays out of the message.
func (b *binder) opaque(s *schema.Value, dst reflect.Value, n tape.Ref) bool {
	if flaw := b.flaw(n); flaw != "" {
		return b.misfit(flaw)
	}
	if s.Numeric && isExtreme(b.tape.At(n).Text) {
		return b.misfit(string(scalar.OutOfRange))
	}
	fresh := reflect.New(s.Type)
	switch {
	case b.unmarshal(fresh, n):
		dst.Set(fresh.Elem())
		return true
	case s.Numeric:
		return b.misfit(string(scalar.NotNumber))
	}
	return b.misfit(string(scalar.Invalid))
}

// unmarshal offers a node to the type behind pointer in each way that it may be meant.
func (b *binder) unmarshal(pointer reflect.Value, n tape.Ref) bool {
	node := *b.tape.At(n)
	text := node.Text
	if pointer.Elem().Kind() == reflect.String && node.IsText() {
		text = b.clean(text)
		n = b.tape.New(tape.Node{Kind: node.Kind, Text: text})
	} else {
		text = strings.TrimSpace(text)
	}
	try := func(unmarshal func([]byte) error, data []byte) bool {
		pointer.Elem().SetZero()
		return unmarshal(data) == nil
	}
	asJSON, takesJSON := reflect.TypeAssert[json.Unmarshaler](pointer)
	asText, takesText := reflect.TypeAssert[encoding.TextUnmarshaler](pointer)
	coerces := node.Kind == tape.Text || !b.trials.strict

	if takesJSON && (node.Kind != tape.Text || !takesText) && try(asJSON.UnmarshalJSON, b.encode(n)) {
		return true
	}
	if takesText && (node.IsText() || (coerces && node.Kind == tape.Number)) && try(asText.UnmarshalText, []byte(text)) {
		return true
	}
	if !takesJSON || !node.IsText() || !coerces {
		return false
	}
	// The text may be the JSON of a number, or in a form that of an object.
	inner, fault := b.parseInner(text)
	return fault == nil && b.tape.At(inner).Kind != tape.Null && b.flaw(inner) == "" && try(asJSON.UnmarshalJSON, []byte(text))
}
