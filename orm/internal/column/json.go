package column

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"strconv"
	"strings"

	jsonv2 "github.com/go-json-experiment/json"

	"github.com/warlock/warlock/internal/scalar"
)

// writeJSON follows encoding/json, as bun does, but escapes only what it must.
func writeJSON(v reflect.Value) (any, error) {
	switch {
	case v.Kind() == reflect.Slice && v.IsNil():
		return "[]", nil
	case v.Kind() == reflect.Map && v.IsNil():
		return "{}", nil
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v.Addr().Interface()); err != nil {
		if _, unsupported := errors.AsType[*json.UnsupportedValueError](err); unsupported {
			return nil, scalar.Invalid
		}
		return nil, err
	}
	return string(bytes.TrimSpace(out.Bytes())), nil
}

func writeRawJSON(v reflect.Value) (any, error) {
	switch {
	case v.Len() == 0:
		return "null", nil
	case !json.Valid(v.Bytes()):
		return nil, scalar.Invalid
	}
	return string(v.Bytes()), nil
}

// jsonReader takes the faster decoder for the types that both decoders read alike.
func jsonReader(t reflect.Type) func(reflect.Value, any) error {
	held := t
	for depth := 0; depth < 4 && held.Name() == "" && (held.Kind() == reflect.Slice || (held.Kind() == reflect.Map && held.Key() == reflect.TypeFor[string]())); depth++ {
		held = held.Elem()
	}
	untyped := held.Kind() == reflect.Interface
	plain := held.PkgPath() == "" && (untyped || scalarKind(held) != 0)

	isWords := t == wordsType

	return func(dst reflect.Value, src any) error {
		if isWords && readWords(dst.Addr().Interface().(*[]string), AsText(src)) {
			return nil
		}
		text, ok := src.([]byte)
		if !ok {
			text = []byte(AsText(src))
		}
		dst.SetZero()
		switch {
		case len(text) == 0:
			return nil
		case (untyped || !plain) && hasLongNumber(text):
			return decodeExactly(text, dst)
		case plain && jsonv2.Unmarshal(text, dst.Addr().Interface()) == nil:
			return nil
		}
		return json.Unmarshal(text, dst.Addr().Interface())
	}
}

// readWords reads a list of strings with no escapes in it, as slices of text. It reports false for anything else.
func readWords(dst *[]string, text string) bool {
	rest, ok := strings.CutPrefix(text, "[")
	if !ok || strings.Contains(text, `\`) {
		return false
	}
	words := make([]string, 0, strings.Count(text, `"`)/2)
	for separator := ""; rest != "]"; separator = "," {
		before, opened, _ := strings.Cut(rest, `"`)
		word, after, closed := strings.Cut(opened, `"`)
		if !closed || strings.TrimSpace(before) != separator {
			return false
		}
		words, rest = append(words, word), after
	}
	*dst = words
	return true
}

// hasLongNumber looks for more digits in a row than a float64 is sure to hold.
func hasLongNumber(text []byte) bool {
	run := 0
	for _, c := range text {
		if run++; c < '0' || c > '9' {
			run = 0
		} else if run > 15 {
			return true
		}
	}
	return false
}

// decodeExactly reads untyped numbers as float64, except the whole numbers that
// a float64 would round: those stay a json.Number.
func decodeExactly(text []byte, dst reflect.Value) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(dst.Addr().Interface()); err != nil {
		return err
	}
	restoreFloats(dst)
	return nil
}

func restoreFloats(v reflect.Value) {
	switch v.Kind() {
	case reflect.Interface:
		number, ok := reflect.TypeAssert[json.Number](v)
		if !ok {
			restoreFloats(v.Elem())
		} else if f, err := number.Float64(); err == nil && (strings.ContainsAny(string(number), ".eE") || strconv.FormatFloat(f, 'f', -1, 64) == string(number)) {
			v.Set(reflect.ValueOf(f))
		}
	case reflect.Pointer:
		restoreFloats(v.Elem())
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			restoreFloats(v.Index(i))
		}
	case reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() {
				restoreFloats(field)
			}
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			settable := reflect.New(value.Type()).Elem()
			settable.Set(value)
			restoreFloats(settable)
			v.SetMapIndex(key, settable)
		}
	}
}
