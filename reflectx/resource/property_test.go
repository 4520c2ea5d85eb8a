package resource_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// The encoder reads memory by offsets. These tests hold it against a plain
// reflective version, on random types with random values.

func TestEncoderAgreesWithPlainReflection(t *testing.T) {
	for seed := range uint64(400) {
		g := generator{rand.New(rand.NewPCG(seed, 7))}
		of := g.model(3)
		for range 5 {
			record := reflect.New(of)
			g.fill(record.Elem(), 3)
			tree, _ := plainly(record, "")
			want, err := json.Marshal(tree)
			require.NoError(t, err)
			for _, v := range []any{record.Interface(), record.Elem().Interface()} {
				require.Equal(t, exactly(t, string(want)), exactly(t, marshal(t, t.Context(), v)), "seed %d: %s", seed, of)
			}
		}
	}
}

func exactly(t *testing.T, text string) (tree any) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	require.NoError(t, decoder.Decode(&tree), text)
	return tree
}

type generator struct{ *rand.Rand }

var leaves = []any{
	false, "", 0, int8(0), int16(0), int32(0), int64(0), uint(0), uint8(0), uint16(0), uint32(0), uint64(0), float32(0), 0.0,
	time.Time{}, sql.Null[int16]{}, sql.NullString{},
}

func (g generator) leaf() reflect.Type { return reflect.TypeOf(leaves[g.IntN(len(leaves))]) }

func (g generator) anyType(depth int) reflect.Type {
	switch kind := g.IntN(12); {
	case depth == 0 || kind > 5:
		return g.leaf()
	case kind == 0:
		return reflect.PointerTo(g.anyType(depth - 1))
	case kind == 1:
		return reflect.SliceOf(reflect.PointerTo(g.anyType(depth - 1)))
	case kind == 2:
		return reflect.ArrayOf(g.IntN(3), g.anyType(depth-1))
	case kind == 3:
		return reflect.MapOf(reflect.TypeFor[string](), g.anyType(depth-1))
	case kind == 4:
		return reflect.TypeFor[any]()
	}
	return g.model(depth - 1)
}

func (g generator) model(depth int) reflect.Type {
	var fields []reflect.StructField
	for i := range 1 + g.IntN(6) {
		name := fmt.Sprint(strings.Repeat("k", g.IntN(34)), i)
		f := reflect.StructField{Name: fmt.Sprint("F", i), Type: g.anyType(depth)}
		cast := []string{"", "", ",cast=?", ",cast=string", ",cast=string?", ",cast=string[]", ",cast=string[]?"}[g.IntN(7)]
		if strings.Contains(cast, "string") {
			f.Type = g.leaf()
		}
		if strings.Contains(cast, "[]") {
			f.Type = reflect.SliceOf(reflect.PointerTo(f.Type))
		}
		if i == 0 || g.IntN(5) > 0 {
			f.Tag = reflect.StructTag(fmt.Sprintf("res:%q", name+cast))
		}
		fields = append(fields, f)
	}
	return reflect.StructOf(fields)
}

func (g generator) text() string {
	return strings.Repeat("x", g.IntN(12)) + []string{"", "\"", "\n", "قلم", "<", "\\"}[g.IntN(6)] + strings.Repeat("y", g.IntN(12))
}

func (g generator) fill(v reflect.Value, depth int) {
	switch t := v.Type(); {
	case g.IntN(6) == 0:
	case t == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.UnixMicro(g.Int64N(4e15))))
	case v.CanInt():
		v.SetInt(g.Int64()>>g.IntN(64) - 5)
	case v.CanUint():
		v.SetUint(g.Uint64() >> g.IntN(64))
	case v.CanFloat():
		v.SetFloat([]float64{g.NormFloat64(), float64(g.IntN(1e5)) / 100, math.NaN(), 1e22}[g.IntN(4)])
	case t.Kind() == reflect.Bool:
		v.SetBool(true)
	case t.Kind() == reflect.String:
		v.SetString(g.text())
	case t.Kind() == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		g.fill(v.Elem(), depth)
	case t.Kind() == reflect.Interface:
		inner := reflect.New(g.anyType(max(depth-1, 0))).Elem()
		g.fill(inner, max(depth-1, 0))
		v.Set(inner)
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range g.IntN(3) {
			inner := reflect.New(t.Elem()).Elem()
			g.fill(inner, depth)
			v.SetMapIndex(reflect.ValueOf(g.text()), inner)
		}
	case t.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			g.fill(field, depth)
		}
	default:
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, g.IntN(3), 3))
		}
		for i := range v.Len() {
			g.fill(v.Index(i), depth)
		}
	}
}

func isGeneratedModel(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Struct && t.Name() == ""
}

// plainly builds the tree that v should be written as, or reports it absent.
func plainly(v reflect.Value, cast string) (tree any, present bool) {
	switch kind := v.Kind(); {
	case kind == reflect.Pointer || kind == reflect.Interface:
		if v.IsNil() {
			return nil, false
		}
		return plainly(v.Elem(), cast)
	case v.Type() == reflect.TypeFor[time.Time]():
		at := v.Interface().(time.Time)
		return at.UTC().Format("2006-01-02T15:04:05.000Z"), !at.IsZero()
	case isGeneratedModel(v.Type()):
		return plainRecord(v), true
	case kind == reflect.Struct:
		tree, _ = plainly(v.Field(0), cast)
		return tree, v.Field(1).Bool()
	case kind == reflect.Map:
		object := map[string]any{}
		for key, value := range v.Seq2() {
			object[key.String()] = orNil(plainly(value, ""))
		}
		return object, !v.IsNil()
	case kind == reflect.Slice || kind == reflect.Array:
		list := []any{}
		for _, value := range v.Seq2() {
			item, ok := plainly(value, strings.TrimRight(cast, "[]?"))
			if drops := strings.HasSuffix(cast, "[]") || isGeneratedModel(value.Type()); ok || !drops {
				list = append(list, orNil(item, ok))
			}
		}
		return list, kind == reflect.Array || !v.IsNil() || !strings.HasSuffix(cast, "?")
	case kind == reflect.String:
		return v.String(), true
	}
	text, err := json.Marshal(v.Interface())
	if strings.HasPrefix(cast, "string") {
		return string(text), err == nil
	}
	return json.RawMessage(text), err == nil
}

func plainRecord(v reflect.Value) map[string]any {
	object := map[string]any{}
	for sf, field := range v.Fields() {
		name, cast, _ := strings.Cut(sf.Tag.Get("res"), ",cast=")
		tree, present := plainly(field, cast)
		unloaded := field.Kind() == reflect.Slice && field.IsNil() && isGeneratedModel(sf.Type.Elem())
		if name != "" && ((present && !unloaded) || strings.HasSuffix(cast, "?")) {
			object[name] = orNil(tree, present)
		}
	}
	return object
}

func orNil(tree any, present bool) any {
	if present {
		return tree
	}
	return nil
}
