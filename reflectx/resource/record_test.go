package resource_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/resource"
)

func Example() {
	type Product struct {
		ID   int64     `res:"id,cast=string"`
		Name i18n.Text `res:"name,cast=localized"`
		Note *string   `res:"note,cast=string?"`
		Cost int
	}
	products := []Product{{ID: 1, Name: i18n.NewText("en", "Pen", "ar", "قلم"), Cost: 30}}

	body, err := resource.Marshal(i18n.WithLocale(context.Background(), "ar"), products)
	fmt.Println(string(body), err)
	// Output: [{"id":"1","name":"قلم","note":null}] <nil>
}

type adminKey struct{}

func asAdmin(ctx context.Context) context.Context { return context.WithValue(ctx, adminKey{}, true) }

type user struct {
	ID       int     `bun:",pk" res:"id"`
	Name     string  `res:"name"`
	Email    *string `res:"email,cast=string?,for=Admin"`
	Bio      string  `res:"bio,when=Public"`
	Boss     *user   `res:"boss,only='id name email'"`
	Password string  `json:"password"`
}

func (user) Admin(ctx context.Context) bool { return ctx.Value(adminKey{}) != nil }
func (u *user) Public() bool                { return u.ID == 1 }

func TestHiddenFieldsStayHiddenAtAnyDepth(t *testing.T) {
	type page[T any] struct {
		Data T `json:"data"`
	}
	type embedding struct{ user }
	u := user{ID: 2, Name: "Bo", Email: new("secret"), Bio: "secret", Password: "secret"}
	for _, holder := range []any{
		u, &u, new(&u), []user{u}, [1]*user{&u}, []any{[]any{u}}, map[string]any{"a": &u}, map[int][]user{1: {u}}, embedding{u},
		page[user]{u}, page[any]{page[[]*user]{[]*user{&u}}}, struct{ P *user }{&u}, resource.Object{{Name: "a", Value: u}},
		holding(reflect.TypeFor[any](), u, "cast=object"), holding(reflect.TypeFor[any](), []user{u}, "cast=array"),
		resource.Only(u, "id", "name", "email", "bio", "password", "Password"),
	} {
		body := marshal(t, t.Context(), holder)
		assert.Contains(t, body, `{"id":2,"name":"Bo"}`, "%T", holder)
		assert.NotContains(t, body, "secret", "%T", holder)
	}
}

func TestWhenForAndOnly(t *testing.T) {
	users := []user{{ID: 1, Bio: "a"}, {ID: 2, Bio: "b", Boss: &user{ID: 1, Bio: "a"}}}
	assert.Equal(t, `[{"id":1,"name":"","bio":"a"},{"id":2,"name":"","boss":{"id":1,"name":""}}]`, marshal(t, t.Context(), users))
	assert.Equal(t, `{"id":1,"name":"","email":null,"bio":"a"}`, marshal(t, asAdmin(t.Context()), users[0]))
}

func TestSparseFieldsets(t *testing.T) {
	u := user{ID: 2, Name: "Bo", Boss: &user{ID: 1, Name: "Ada", Bio: "a"}}
	assert.Equal(t, `[{"id":2,"boss":{"id":1,"name":"Ada"}}]`, marshal(t, t.Context(), resource.Only([]user{u}, "boss", "id")))
	assert.Equal(t, `{"boss":{"name":"Ada"}}`, marshal(t, t.Context(), resource.Only(u, "boss.name", "boss.bio")))
	assert.Equal(t, `[{"id":2},{"id":1,"name":"Ada","bio":"a"}]`, marshal(t, t.Context(), []any{resource.Only(u, "id"), u.Boss}))

	require.NoError(t, resource.CheckFields[[]user](asAdmin(t.Context()), "id", "email", "boss.name"))
	assert.Equal(t, &resource.UnknownFieldError{Field: "email", Allowed: []string{"id", "name", "bio", "boss"}}, resource.CheckFields[user](t.Context(), "email"))
	assert.Equal(t, &resource.UnknownFieldError{Field: "boss.bio", Allowed: []string{"boss.id", "boss.name"}}, resource.CheckFields[user](t.Context(), "boss.bio"))
	assert.ErrorContains(t, resource.CheckFields[user](t.Context(), "name.x"), "unknown field name.x")
}

type node struct {
	ID       int     `res:"id"`
	Parent   *node   `res:"parent,cast=self"`
	Children []*node `res:"children,cast=self[]"`
}

func TestNesting(t *testing.T) {
	parent := &node{ID: 1}
	for id := 2; id < 16; id++ {
		// A loaded relation holds a copy of its owner, not the same pointer.
		parent.Children = append(parent.Children, &node{ID: id, Parent: &node{ID: 1}, Children: []*node{}})
	}
	body := marshal(t, t.Context(), parent)
	assert.Equal(t, 14, strings.Count(body, `"children":[]`))
	assert.NotContains(t, body, "parent")

	twin := &node{ID: 2}
	assert.Equal(t, `{"id":1,"children":[{"id":2},{"id":2}]}`, marshal(t, t.Context(), node{ID: 1, Children: []*node{twin, nil, {ID: 1}, twin}}))

	unsaved := &node{Children: []*node{{}}}
	unsaved.Children[0].Parent = unsaved
	assert.Equal(t, `{"id":0,"children":[{"id":0}]}`, marshal(t, t.Context(), unsaved))

	chain := &node{ID: 30}
	for id := 29; id > 0; id-- {
		chain = &node{ID: id, Children: []*node{chain}}
	}
	assert.Contains(t, marshal(t, t.Context(), chain), `{"id":9,"children":[{"id":10}]}`)
}

type (
	shelf struct {
		ID    int    `res:"id"`
		Books []book `res:"books"`
	}
	book struct {
		ID    int    `res:"id"`
		Shelf *shelf `res:"shelf"`
	}
)

func TestCycles(t *testing.T) {
	s := &shelf{ID: 1}
	s.Books = []book{{1, s}, {2, s}}
	assert.Equal(t, `{"id":1,"books":[{"id":1},{"id":2}]}`, marshal(t, t.Context(), s))
	assert.Equal(t, `{"id":2,"shelf":{"id":1,"books":[{"id":1}]}}`, marshal(t, t.Context(), s.Books[1]))

	type ring struct{ Left, Right *ring }
	r, m := &ring{}, map[string]any{}
	r.Left, r.Right, m["a"], m["b"] = r, r, m, m
	for _, cyclic := range []any{r, m} {
		_, err := resource.Marshal(t.Context(), cyclic)
		assert.ErrorContains(t, err, "does it contain itself?")
	}
}

type Stamp struct {
	By string `res:"by,cast=string?"`
}

func (Stamp) MarshalJSON() ([]byte, error) { return []byte(`"stamp"`), nil }

func TestEmbedding(t *testing.T) {
	type note struct {
		*Stamp
		Text string `res:"text"`
	}
	n := note{&Stamp{"Ada"}, "hi"}
	assert.Equal(t, `[{"by":"Ada","text":"hi"},{"by":"Ada","text":"hi"},{"by":null,"text":""}]`, marshal(t, t.Context(), []any{n, &n, note{}}))
}

type computed struct {
	N int     `res:"n,from=Double,cast=string"`
	_ string  `res:"text,from=Text"`
	_ float32 `res:"small,from=Small"`
	_ int8    `res:"tiny,from=Tiny"`
	_ any     `res:"list,from=List"`
	_ any     `res:"at,from=At,date=timestamp"`
	_ any     `res:"boxed,from=Boxed"`
	_ any     `res:"pair,from=Pair"`
	_ any     `res:"next,from=Next,only=n"`
}

func (c computed) Double() int                        { return 2 * c.N }
func (c *computed) Text(ctx context.Context) string   { return i18n.Locale(ctx) }
func (c computed) Small() (float32, error)            { return 0.5, nil }
func (c computed) Tiny(context.Context) (int8, error) { return -3, nil }
func (c computed) List() []string                     { return []string{"a"} }
func (c computed) At() time.Time                      { return noon }
func (c computed) Boxed() any                         { return level(1) }
func (c computed) Next() *computed                    { return &computed{N: c.N + 1} }
func (c computed) Pair() ([2]int, error) {
	if c.N < 0 {
		return [2]int{}, errors.ErrUnsupported
	}
	return [2]int{c.N, 1}, nil
}

func TestComputedFields(t *testing.T) {
	assert.Equal(t, `{"n":"4","text":"en","small":0.5,"tiny":-3,"list":["a"],"at":1768478400000,"boxed":1,"pair":[2,1],"next":{"n":"6"}}`,
		marshal(t, t.Context(), computed{N: 2}))
}

type garbled struct{}

func (garbled) MarshalJSON() ([]byte, error) { return []byte(`{"a":`), nil }

func TestAFailureLeavesNoHalfBody(t *testing.T) {
	for want, failing := range map[string]any{"from=Pair: unsupported": computed{N: -1}, "garbled.MarshalJSON": garbled{}, "cents.Cast: in debt": cents(-1)} {
		out, err := resource.Append(t.Context(), []byte("kept"), []any{user{}, failing, user{}})
		assert.ErrorContains(t, err, want)
		assert.Equal(t, "kept", string(out))
	}
}

type extended struct {
	ID    int       `res:"id"`
	Name  string    `res:"name"`
	Cost  int       `res:"cost,for=Admin"`
	Inner *extended `res:"inner"`
}

func (extended) Admin(ctx context.Context) bool { return user{}.Admin(ctx) }

func (x extended) Extend(_ context.Context, fields *resource.Fields) error {
	fields.Set("cost", 9)
	if x.ID == 1 {
		fields.Set("owner", user{ID: 5, Password: "secret"})
		fields.Set("id", "one")
	} else {
		fields.Drop("name")
	}
	return nil
}

func TestExtend(t *testing.T) {
	records := []extended{{ID: 1, Inner: &extended{ID: 2}}, {ID: 3}}
	assert.Equal(t, `[{"id":"one","name":"","inner":{"id":2},"owner":{"id":5,"name":""}},{"id":3}]`, marshal(t, t.Context(), records))
	assert.Equal(t, `{"id":"one","cost":9}`, marshal(t, asAdmin(t.Context()), resource.Only(records[0], "id", "cost")))
}

type counting struct{ calls int }

func (c *counting) MarshalText() ([]byte, error) {
	c.calls++
	return fmt.Append(nil, c.calls), nil
}

var boxedCounter any = counting{calls: 4}

func TestAValueInAnInterfaceIsNeverChanged(t *testing.T) {
	assert.Equal(t, `["5","5"]`, marshal(t, t.Context(), []any{boxedCounter, boxedCounter}))
}

func TestPlainStructsFollowEncodingJSON(t *testing.T) {
	type Inner struct{ A, Shadowed int }
	type Missing struct{ B int }
	v := struct {
		Inner
		*Missing
		Shadowed string
		Skipped  int            `json:"-"`
		Dash     int            `json:"-,"`
		Quoted   int64          `json:"q,string"`
		Empty    []int          `json:"e,omitempty"`
		Zero     time.Time      `json:"z,omitzero"`
		Kept     *int           `json:"k,omitempty"`
		Long     string         `json:"a_key_that_is_longer_than_the_fixed_size_copy"`
		Nil      map[string]int `json:"nil"`
		Err      error
	}{Kept: new(0), Quoted: 7}
	want, err := json.Marshal(v)
	require.NoError(t, err)
	assert.Equal(t, string(want), marshal(t, t.Context(), v))

	assert.Equal(t, `{"List":[],"At":"2026-01-15T12:00:00.000Z","Never":null}`, marshal(t, t.Context(), struct {
		List      []int
		At, Never time.Time
	}{At: noon}))
	assert.Equal(t, `{"c":{"amount":"0.05","currency":"USD"}}`, marshal(t, t.Context(), struct {
		Cast cents `json:"c,string"`
	}{5}))
	assert.Equal(t, `null`, marshal(t, t.Context(), nil))
	assert.Equal(t, `[]`, marshal(t, t.Context(), []user(nil)))
}

func TestAppendField(t *testing.T) {
	plan, err := reflectx.For[user]()
	require.NoError(t, err)
	record := reflect.ValueOf(&user{Name: "Bo", Email: new("b@x"), Password: "secret"}).Elem()
	for name, want := range map[string]string{"Name": `"Bo"`, "Email": "", "Password": ""} {
		out, shown, err := resource.AppendField(t.Context(), nil, record, plan.Field(name))
		require.NoError(t, err)
		assert.Equal(t, want, string(out))
		assert.Equal(t, want != "", shown)
	}
}
