package reflectx_test

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx"
)

func Example() {
	type OrderLine struct {
		ID       int64 `bun:",pk" res:"id"`
		Quantity int   `res:"qty" validate:"gte=1"`
		Margin   int
	}
	plan, err := reflectx.For[OrderLine]()
	if err != nil {
		panic(err)
	}
	for _, f := range plan.Fields {
		fmt.Printf("%s.%s: out %q, in %q\n", plan.Name, f.Name, f.Wire, f.Input)
	}
	// Output:
	// order_line.ID: out "id", in ""
	// order_line.Quantity: out "qty", in "qty"
	// order_line.Margin: out "", in ""
}

type adminKey struct{}

type Base struct {
	*Base
	ID      int64     `bun:",pk" res:"id" validate:"gt=0"`
	Title   string    `res:"base_title"`
	Created time.Time `res:"" save:"created" validate:"required"`
}

func (Base) Admin(ctx context.Context) bool { return ctx.Value(adminKey{}) != nil }

type article struct {
	*Base
	Title  string   `res:"title" validate:"required"`
	Cost   int      `res:"cost,for=Admin" validate:""`
	Draft  string   `res:"draft,when=Untitled" in:""`
	Pinned bool     `res:"pinned" in:"pin,for=Admin"`
	Org    int64    `scope:"org" validate:"required"`
	Next   *article `res:"next" bun:"rel:belongs-to" validate:"required"`
	_      string   `res:"shout,from=Shout"`
}

func (a article) Untitled() bool          { return a.Title == "" }
func (a *article) Shout() (string, error) { return a.Title + "!", nil }
func (article) TypeName() string          { return "post" }

func keys(p *reflectx.Plan) (all []string) {
	for _, f := range p.Fields {
		all = append(all, f.Name+":"+f.Wire+":"+f.Input)
	}
	return all
}

func TestModel(t *testing.T) {
	p, err := reflectx.For[*article]()
	require.NoError(t, err)
	assert.Equal(t, "post", p.Name)
	assert.Equal(t, []*reflectx.Field{p.Field("ID")}, p.Keys)
	assert.Equal(t, []string{"ID:id:", "Created:created:", "Title:title:title", "Cost:cost:cost", "Draft:draft:draft", "Pinned:pinned:pin", "Org::", "Next:next:", "_:shout:"}, keys(p))

	anyone, admin := t.Context(), context.WithValue(t.Context(), adminKey{}, true)
	record := reflect.ValueOf(&article{Title: "a"}).Elem()
	assert.False(t, p.Field("Cost").WritableBy(anyone))
	assert.True(t, p.Field("Cost").WritableBy(admin))
	assert.True(t, p.Field("Pinned").Visible(anyone, record))
	assert.False(t, p.Field("Pinned").WritableBy(anyone))
	assert.False(t, p.Field("Draft").Visible(admin, record))

	shout, err := p.Shown("shout").From.Call(anyone, record)
	require.NoError(t, err)
	assert.Equal(t, "a!", shout.String())

	_, reachable := p.Field("ID").Value(record)
	assert.False(t, reachable)
	p.Field("ID").Settable(record).SetInt(7)
	assert.EqualValues(t, 7, record.Interface().(article).ID)
}

func TestPlainStruct(t *testing.T) {
	type inner struct{ PageSize, Outer int }
	type search struct {
		inner
		Query  string `json:"q"`
		Shadow int    `json:"Outer" in:"outer"`
		Secret string `json:"-"`
		Token  string `json:"-" in:"X-Token,from=header"`
	}
	p, err := reflectx.For[search]()
	require.NoError(t, err)
	assert.False(t, p.Model)
	assert.Equal(t, []string{"PageSize:PageSize:page_size", "Outer::", "Query:q:q", "Shadow:Outer:outer", "Secret::", "Token::X-Token"}, keys(p))
}

type broken struct {
	A string `res:"a,cast=strnig"`
	B string `res:"a"`
	C string `res:"c,from=Nmae"`
	D string `res:"d,when=Name"`
	E string `save:"slug=Z"`
	f string `res:"f"`
}

func (b broken) Name() string { return b.f }

func TestMistakesNameTypeFieldAndFix(t *testing.T) {
	_, err := reflectx.For[broken]()
	for _, want := range []string{
		"reflectx_test.broken.A: res: unknown cast strnig: did you mean string?",
		"broken.B: res: a is already the name of A",
		"broken.C: res: from=Nmae names no method: did you mean Name?",
		"broken.D: res: when=Name must return only a bool",
		"broken.E: save: slug=Z names no field",
		"broken.f: tags have no effect on an unexported field",
	} {
		assert.ErrorContains(t, err, want)
	}

	type envelope struct {
		Base
		Extra string `json:"extra"`
	}
	_, err = reflectx.For[envelope]()
	assert.ErrorContains(t, err, `add res:"extra"`)
	_, err = reflectx.For[int]()
	assert.EqualError(t, err, "int is not a struct")
}

func TestConcurrentCallersShareOnePlan(t *testing.T) {
	type fresh struct{ A int }
	got := make([]*reflectx.Plan, 8)
	var callers sync.WaitGroup
	for i := range got {
		callers.Go(func() { got[i], _ = reflectx.For[fresh]() })
	}
	callers.Wait()
	require.NotNil(t, got[0])
	for _, p := range got {
		assert.Same(t, got[0], p)
	}
}

func TestNullable(t *testing.T) {
	value, ok := reflectx.Nullable(reflect.TypeFor[sql.Null[int]]())
	assert.True(t, ok)
	assert.Equal(t, reflect.TypeFor[int](), value)

	type coupon struct {
		Code  string
		Valid bool
	}
	_, ok = reflectx.Nullable(reflect.TypeFor[coupon]())
	assert.False(t, ok)
}
