package openapi_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math/big"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
)

var leaves = []any{
	false, "", 0, int8(0), uint64(0), float32(0), 0.0, time.Time{}, time.Second, []byte{}, i18n.Text{},
	json.Number(""), json.RawMessage{}, sql.Null[int16]{}, sql.NullTime{}, bind.Optional[string]{}, resource.Object{},
	uuid.UUID{}, decimal.Decimal{}, big.Int{}, netip.Addr{}, Status(""), Cents(0), Grams(0), Colour{}, Secret{},
	Channel{}, Either{}, Tree{}, Shelf{}, Size{}, Article{}, Extended{}, Linked{}, Narrowed{},
}

// Whatever the encoder writes for a random value of a random type, the type's schema allows.
func TestSchemasAllowWhatIsWritten(t *testing.T) {
	ctx := resource.WithConfig(t.Context(), resource.Config{BaseURL: "http://localhost", StorageURL: "http://localhost/files"})
	for seed := range uint64(250) {
		g := generator{rand.New(rand.NewPCG(seed, 1))}
		of := g.record(2)
		allows := ofTypes(t, nil, of).validator(answerSchema)
		for i := range 12 {
			value := reflect.New(of)
			g.fill(value.Elem(), 4)
			caller := []context.Context{ctx, context.WithValue(ctx, staffKey{}, true)}[i%2]
			text, err := resource.Marshal(caller, value.Interface())
			require.NoError(t, err)
			require.NoError(t, allows(text), "seed %d: %s\n%s", seed, of, text)
		}
	}
}

func TestSchemasAllowCutRecords(t *testing.T) {
	allows := ofTypes(t, nil, reflect.TypeFor[Shelf]()).validator(answerSchema)
	allowsBook := ofTypes(t, nil, reflect.TypeFor[Book]()).validator(answerSchema)
	shelf := &Shelf{}
	for id := range int8(8) {
		shelf = &Shelf{ID: id + 1, Parent: shelf, Books: []*Book{{Shelf: shelf}}}
		shelf.Books = append(shelf.Books, &Book{Shelf: shelf})
		shelf.Plain.ByKey = map[string]Size{"a": {}}
		text, err := resource.Marshal(t.Context(), shelf)
		require.NoError(t, err)
		require.NoError(t, allows(text), string(text))

		// Starting inside a book moves the tenth level from books to shelves.
		text, err = resource.Marshal(t.Context(), Book{Shelf: shelf})
		require.NoError(t, err)
		require.NoError(t, allowsBook(text), string(text))
		if id > 5 {
			require.Contains(t, string(text), `"by_key":{"a":null}`)
		}
	}
}

type generator struct{ *rand.Rand }

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) anyType(depth int) reflect.Type {
	switch kind := g.IntN(11); {
	case depth < 0 || kind > 5:
		return reflect.TypeOf(pick(g, leaves...))
	case kind == 0:
		return reflect.PointerTo(g.anyType(depth - 1))
	case kind == 1:
		return reflect.SliceOf(g.anyType(depth - 1))
	case kind == 2:
		return reflect.ArrayOf(g.IntN(3), g.anyType(depth-1))
	case kind == 3:
		return reflect.MapOf(reflect.TypeFor[string](), g.anyType(depth-1))
	case kind == 4:
		return reflect.TypeFor[any]()
	}
	return g.record(depth - 1)
}

// record is a model or a plain struct. It draws each field until its cast fits.
func (g generator) record(depth int) reflect.Type {
	var fields []reflect.StructField
	for model, count := g.IntN(3) > 0, 1+g.IntN(6); len(fields) < count; {
		f := reflect.StructField{Name: fmt.Sprint("F", len(fields)), Type: g.anyType(depth)}
		tag := fmt.Sprintf(`json:"f%d%s"`, len(fields), pick(g, "", "", ",omitempty", ",omitzero", ",string"))
		if model {
			cast := pick(g, "", "", "", "string", "int", "float", "number", "boolean", "date", "localized", "url", "storageUrl", "object", "array")
			option := ""
			if cast += pick(g, "", "", "", "?", "[]", "[]?"); cast != "" {
				option = ",cast=" + cast
			}
			tag = fmt.Sprintf(`res:"f%d%s%s"`, len(fields), option, pick(g, "", "", "", "", ",date=iso+timestamp", ",layout=2006"))
		}
		if f.Tag = reflect.StructTag(tag); resource.Check(reflect.StructOf([]reflect.StructField{f})) == nil {
			fields = append(fields, f)
		}
	}
	return reflect.StructOf(fields)
}

// fill keeps the promises of the tags, as a stored record does, and nothing else.
func (g generator) fill(v reflect.Value, depth int) {
	if depth >= 0 && g.IntN(4) > 0 || v.Kind() == reflect.Struct || v.Kind() == reflect.Array {
		g.fillValue(v, depth)
	}
	switch value := v.Addr().Interface().(type) {
	case *Article:
		value.Title, value.CreatedAt, value.Wish = i18n.NewText("ar", "قلم"), time.Unix(1e9, 0), pick[Status](g, "", "live")
	case *ByEmail:
		value.Type = "email"
	case *BySMS:
		value.Type = "mms"
	case *Status:
		*value = pick(g, value.Enum()...)
	}
}

func (g generator) fillValue(v reflect.Value, depth int) {
	switch value := v.Addr().Interface().(type) {
	case *time.Time:
		*value = pick(g, time.Time{}, time.UnixMilli(g.Int64N(4e12)))
	case *decimal.Decimal:
		*value = decimal.New(g.Int64N(2000)-1000, -g.Int32N(3))
	case *big.Int:
		value.SetInt64(g.Int64())
	case *netip.Addr:
		*value = pick(g, netip.Addr{}, netip.IPv6Loopback())
	case *json.RawMessage:
		*value = json.RawMessage(pick(g, `null`, `{}`, `{"a":[]}`, `["1",null,2]`, `"2031-03-09"`, `7`))
	default:
		g.fillKind(v, depth)
	}
}

func (g generator) fillKind(v reflect.Value, depth int) {
	switch t := v.Type(); {
	case v.CanInt():
		v.SetInt(g.Int64()>>g.IntN(64) - 3)
	case v.CanUint():
		v.SetUint(g.Uint64() >> g.IntN(64))
	case v.CanFloat():
		v.SetFloat(pick(g, g.NormFloat64(), 12, 1e22))
	case t.Kind() == reflect.Bool:
		v.SetBool(true)
	case t.Kind() == reflect.String:
		v.SetString(pick(g, "pen", "12abc", "1.5", "false", "2031-03-09", "[]", "a b/c.png", "en"))
	case t.Kind() == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		g.fill(v.Elem(), depth-1)
	case t.Kind() == reflect.Interface:
		inner := reflect.New(g.anyType(0)).Elem()
		g.fill(inner, depth-1)
		v.Set(inner)
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range g.IntN(3) {
			inner := reflect.New(t.Elem()).Elem()
			g.fill(inner, depth-1)
			v.SetMapIndex(reflect.ValueOf(pick(g, "en", "iso", "x")), inner)
		}
	case t.Kind() == reflect.Struct:
		for _, field := range v.Fields() {
			if field.CanSet() {
				g.fill(field, depth)
			}
		}
	default:
		if t.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(t, g.IntN(3), 3))
		}
		for i := range v.Len() {
			g.fill(v.Index(i), depth-1)
		}
	}
}
