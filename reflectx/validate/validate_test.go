package validate_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/validate"
)

type node struct {
	Name     string `validate:"required"`
	Parent   *node
	Children []*node
}

func TestAGoValue(t *testing.T) {
	type input struct {
		Code   string             `validate:"min=3"`
		Qty    int                `validate:"required,min=1"`
		Gift   bool               `validate:"required"`
		Due    time.Time          `validate:"required"`
		Note   *string            `validate:"min=1"`
		Rank   sql.Null[int]      `validate:"required"`
		Name   i18n.Text          `validate:"max=3"`
		Sizes  []int              `validate:"dive,gt=0"`
		Nodes  map[string]node    `validate:"dive,keys,alpha,endkeys"`
		Total  int                `in:"-" validate:"max=5"`
		Email  string             `validate:"required_without=Code"`
		Extra  any                `json:"extra"`
		Cancel context.CancelFunc `json:"cancel"`
	}
	assert.Equal(t, "qty min, due required, rank required, email required_without", failed(validate.Value(t.Context(), input{})))
	assert.Equal(t, "code min, note min, name max, sizes.1 gt, nodes.1 alpha, nodes.a.name required, total max, extra.0.name required",
		failed(validate.Value(t.Context(), &input{
			Code: "a", Qty: 1, Due: time.Now(), Note: new(""), Rank: sql.Null[int]{Valid: true}, Name: i18n.NewText("en", "Pen", "fr", "Stylo"),
			Sizes: []int{1, 0}, Nodes: map[string]node{"a": {}, "1": {}}, Total: 6, Extra: []any{node{}}, Cancel: func() {},
		})))
	assert.Equal(t, "required", failed(validate.Value(t.Context(), (*input)(nil))))
	assert.Error(t, validate.Value(t.Context(), nil))
}

func TestAValueThatHoldsItself(t *testing.T) {
	root := &node{Name: "root"}
	root.Children = []*node{{Name: "a", Parent: root}, {Parent: root}}
	assert.Equal(t, "children.1.name required", failed(validate.Value(t.Context(), root)))

	loop := map[string]any{}
	loop["self"] = loop
	assert.ErrorContains(t, validate.Value(t.Context(), loop), "does it hold itself?")
}

var errOffline = errors.New("the calendar is offline")

type slug string

func (s slug) Validate(context.Context) error {
	if strings.HasPrefix(string(s), "-") {
		return validate.Fail("startsnotwith").WithArg("param", "-")
	}
	return nil
}

type Stay struct {
	Slug   slug
	Nights int `validate:"min=1"`
	Guests []struct{ Age int }
}

func (s *Stay) Validate(context.Context) error {
	switch s.Nights {
	case 2:
		return errors.Join(validate.Fail("A guest is too young").At("guests.0.age"), fmt.Errorf("rule: %w", validate.Fail("even").At("Nights")))
	case 3:
		return validate.Fail("full")
	case 4:
		return errors.Join(validate.Fail("full"), errOffline)
	}
	return nil
}

func TestValidateMethods(t *testing.T) {
	type input struct{ Stays []Stay }
	assert.Equal(t, "stays.0.nights even, stays.0.guests.0.age A guest is too young, stays.1 full, stays.2.slug startsnotwith",
		failed(create[input](t.Context(), `{"stays":[{"nights":2},{"nights":3},{"nights":3,"slug":"-a"}]}`)))
	assert.Equal(t, []string{"The nights is not valid", "A guest is too young"}, messages(validate.Value(t.Context(), Stay{Nights: 2})))
	assert.Equal(t, []string{"The input is not valid"}, messages(validate.Value(t.Context(), Stay{Nights: 3})))

	err := create[input](t.Context(), `{"stays":[{"nights":4}]}`)
	require.ErrorIs(t, err, errOffline)
	_, explained := validate.Explain(t.Context(), err)
	assert.False(t, explained)

	assert.NoError(t, create[struct{ *Stay }](t.Context(), `{}`), "a method promoted through a nil pointer")
}

func multiple(param string) (validate.Test[int], error) {
	step, err := strconv.Atoi(param)
	return func(_ context.Context, n int) error {
		switch {
		case n < 0:
			return errOffline
		case n%step != 0:
			return validate.Fail("Round :input to :near, a multiple of :param").WithArg("near", n/step*step)
		}
		return nil
	}, err
}

func TestCustomRulesBelongToOneValidator(t *testing.T) {
	type input struct {
		Qty   *int          `validate:"multiple=6"`
		Slugs []slug        `validate:"dive,short"`
		Name  i18n.Text     `validate:"short"`
		Wait  time.Duration `validate:"short"`
		Email string        `validate:"email"`
	}
	v := validate.New(nil)
	require.ErrorContains(t, v.Check(reflect.TypeFor[input]()), "unknown rule multiple")
	require.NoError(t, v.Add(
		validate.NewParamRule("multiple", multiple),
		validate.NewRule("short", func(_ context.Context, text string) bool { return len(text) < 3 }),
		validate.NewRule("short", func(_ context.Context, s fmt.Stringer) bool { return len(s.String()) < 3 }),
		validate.NewRule("email", func(_ context.Context, text string) bool { return strings.Contains(text, "@") }),
	))
	app := &ambient.App{}
	ambient.Provide(app, v)
	ctx := ambient.WithApp(t.Context(), app)

	var callers sync.WaitGroup
	for range 4 {
		callers.Go(func() {
			assert.Equal(t, []string{"Round qty to 6, a multiple of 6", "The slugs is not valid", "The name is not valid", "The wait is not valid"},
				messages(create[input](ctx, `{"qty":7,"slugs":["a","abc"],"name":"abc","wait":"1h","email":"root@localhost"}`)))
		})
	}
	callers.Wait()
	assert.ErrorIs(t, create[input](ctx, `{"qty":-1}`), errOffline)
	assert.ErrorContains(t, create[input](t.Context(), `{}`), "unknown rule multiple")

	type wrong struct {
		A int      `validate:"multiple=x"`
		B []string `validate:"multiple=2"`
		C string   `validate:"short=1"`
	}
	err := v.Check(reflect.TypeFor[wrong]())
	assert.ErrorContains(t, err, "wrong.A: validate: multiple=x: ")
	assert.ErrorContains(t, err, "wrong.B: validate: multiple is a rule for int, not for []string")
	assert.ErrorContains(t, err, "wrong.C: validate: short=1: takes no value")

	err = v.Add(validate.NewParamRule("multiple", multiple), validate.NewParamRule("required", multiple), validate.NewParamRule("a b", multiple), validate.Rule{})
	assert.Len(t, strings.Split(err.Error(), "\n"), 4)
	assert.Error(t, validate.From(t.Context()).Add(validate.NewParamRule("multiple", multiple)), "the default is shared")
}

func TestMessages(t *testing.T) {
	type signUp struct {
		Name   string    `validate:"required"`
		Email  string    `validate:"required"`
		Qty    int       `validate:"min=1"`
		Code   string    `validate:"min=2"`
		Tags   []string  `validate:"min=1"`
		Starts time.Time `validate:"gt"`
		Opens  time.Time
		Closes time.Time `validate:"gtfield=Opens"`
		Day    string    `validate:"datetime=02/01/2006"`
	}
	const body = `{"qty":0,"code":"a","tags":[],"starts":"2001-01-01","opens":"2001-01-02","closes":"2001-01-01","day":"x"}`
	assert.Equal(t, []string{
		"The name is required", "The email is required", "The qty must be at least 1", "The code must be at least 2 characters long",
		"The tags must have at least 1 item", "The starts must be in the future", "The closes must be after the opens",
		"The day must be a date or time written like 28/03/2031",
	}, messages(create[signUp](t.Context(), body)))

	bundle, err := i18n.NewBundle()
	require.NoError(t, err)
	require.NoError(t, bundle.Add("de", i18n.Messages{
		"validation.custom.sign_up.name.required": "Wie heißen Sie?",
		"validation.custom.name.required":         "Name fehlt",
		"validation.custom.email.required":        ":input fehlt",
		"attributes":                              map[string]any{"email": "E-Mail", "qty": "Menge"},
		"stays.full":                              "Nur :count frei",
	}))
	ctx := i18n.WithLocale(i18n.WithBundle(t.Context(), bundle), "de")
	assert.Equal(t, []string{"Wie heißen Sie?", "E-Mail fehlt", "Das Feld Menge muss mindestens 1 sein"}, messages(create[signUp](ctx, body))[:3])
	assert.Equal(t, []string{"Name fehlt"}, messages(validate.Value(ctx, node{})))

	fields, ok := validate.Explain(ctx, errors.Join(validate.Fail("required").At("lines.0.email"), validate.Fail("stays.full").WithArg("count", 2).At("nights")))
	assert.True(t, ok)
	assert.Equal(t, validate.Errors{{"lines.0.email", "required", "E-Mail fehlt"}, {"nights", "stays.full", "Nur 2 frei"}}, fields)
	again, _ := validate.Explain(t.Context(), fmt.Errorf("import: %w", fields))
	assert.Equal(t, fields, again)
	_, ok = validate.Explain(ctx, nil)
	assert.False(t, ok)
}

func TestEveryRuleOfOursHasAMessage(t *testing.T) {
	for rule := range strings.FieldsSeq("any_of array base64 boolean date date_ambiguous duration exists_in file integer invalid locale " +
		"localized not_null number object password_bytes pattern range repeated string strong_password text union unique_in unknown") {
		assert.True(t, i18n.Has(t.Context(), "validation."+rule), rule)
	}
}
