package bind_test

import (
	"context"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

type (
	byEmail struct {
		Type    string `json:"type" validate:"eq=email"`
		To      string `json:"to" validate:"required,email"`
		Subject string `json:"subject"`
	}
	byPhone struct {
		Type string `json:"type" validate:"oneof=sms call"`
		To   string `json:"to" validate:"required,e164"`
	}
	channel struct {
		Email *byEmail
		Phone *byPhone
	}
)

func (channel) Union() string { return "type" }

func TestADiscriminatorChoosesTheMember(t *testing.T) {
	type input struct{ Via channel }
	assert.Equal(t, channel{Phone: &byPhone{"call", "+12025550123"}}, good(fromJSON[input](`{"via":{"to":"+12025550123","type":"call"}}`)).Via)
	assert.Equal(t, channel{Email: &byEmail{Type: "email", To: "a@b.co"}}, good(fromQuery[channel]("type=email&to=a@b.co")))
	assert.Equal(t, input{}, good(fromJSON[input](`{}`)))

	for via, want := range map[string][]string{
		`{"type":"sms","to":"a@b.co","subject":"x"}`: {"via.to e164", "via.subject unknown"},
		`{"to":"a@b.co"}`: {"via.type required"},
		`"email"`:         {"via object"},
	} {
		assert.Equal(t, want, failed(fromJSON[input](`{"via":`+via+`}`)), via)
	}
	_, err := fromJSON[input](`{"via":{"type":"fax"}}`)
	assert.Equal(t, []string{"The type must be one of: email, sms, call"}, messages(t, err))
}

func TestPatchMergesWithinOneMember(t *testing.T) {
	type input struct{ Via channel }
	stored := input{channel{Email: &byEmail{"email", "a@b.co", "Hi"}}}
	assert.Equal(t, channel{Email: &byEmail{"email", "c@d.co", "Hi"}}, good(update(t.Context(), stored, bind.Patch, `{"via":{"to":"c@d.co"}}`)).Via)
	assert.Equal(t, channel{Phone: &byPhone{"sms", "+12025550123"}}, good(update(t.Context(), stored, bind.Patch, `{"via":{"type":"sms","to":"+12025550123"}}`)).Via)
	assert.Equal(t, []string{"via.to required"}, failed(update(t.Context(), stored, bind.Patch, `{"via":{"type":"sms"}}`)))
	assert.Equal(t, "a@b.co", stored.Via.Email.To)
}

type size struct {
	Number *int    `validate:"min=1"`
	Word   *string `validate:"oneof=5 s m"`
	Box    *struct {
		W, H int `validate:"required"`
	}
}

func (size) Union() string { return "" }

func (s size) Validate(context.Context) error {
	if s.Number != nil && *s.Number == 13 {
		return validate.Fail("unlucky")
	}
	return nil
}

func TestMembersAreTriedStrictlyFirst(t *testing.T) {
	type input struct{ Size size }
	for text, want := range map[string]size{`5`: {Number: new(5)}, `"5"`: {Word: new("5")}, `"6"`: {Number: new(6)}} {
		assert.Equal(t, want, good(fromJSON[input](`{"size":`+text+`}`)).Size, text)
	}
	assert.Equal(t, size{Number: new(5)}, good(fromForm[input]("size=5")).Size)
	assert.Equal(t, 2, good(fromJSON[input](`{"size":{"w":"1","h":2}}`)).Size.Box.H)

	for text, want := range map[string]string{
		`0`: "size min", `"xl"`: "size oneof", `{"w":"1"}`: "size.h required", `[]`: "size union", `13`: "size unlucky",
	} {
		assert.Equal(t, []string{want}, failed(fromJSON[input](`{"size":`+text+`}`)), text)
	}
}

type maze struct{ Left, Right []maze }

func (maze) Union() string { return "" }

func TestNestedUnionsHaveABudget(t *testing.T) {
	nest := func(core string) string { return strings.Repeat("[", 30) + core + strings.Repeat("]", 30) }
	assert.Empty(t, failed(fromJSON[maze](nest(""))))
	_, err := fromJSON[maze](nest("1"))
	assert.Equal(t, "input.too_complex", refusal(t, err).Key)

	assert.Len(t, good(fromJSON[[]size](`[`+strings.Repeat(`{"w":"1","h":"2"},`, 5000)+`1]`)), 5001)
}

func TestALargeInputBuysNoMoreGuesses(t *testing.T) {
	deep := func(core string) string { return strings.Repeat("[", 30) + core + strings.Repeat("]", 30) }
	allocated := func(bind func()) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		bind()
		runtime.ReadMemStats(&after)
		return (after.TotalAlloc - before.TotalAlloc) >> 20
	}
	for name, body := range map[string]string{
		"wide and wrong": deep(strings.Repeat("1,", 130_000) + "1"),
		"wrong at last":  deep(strings.Repeat("[],", 130_000) + "1"),
		"padded":         "[" + deep("1") + strings.Repeat(",1", 130_000) + "]",
	} {
		megabytes := allocated(func() {
			_, err := fromJSON[maze](body)
			assert.Equal(t, "input.too_complex", refusal(t, err).Key, name)
		})
		assert.Less(t, megabytes, uint64(150), name)
	}
	names := deep(strings.Repeat(`"a",`, 130_000) + `"a"`)
	assert.Less(t, allocated(func() { good(fromJSON[expression](names)) }), uint64(150))
}

type selfish struct{ Again *selfish }

func (selfish) Union() string { return "" }

type expression struct {
	All  []expression
	Name *string
}

func (expression) Union() string { return "" }

func TestTypesThatWrapThemselvesEnd(t *testing.T) {
	assert.Equal(t, expression{Name: new("x")}, good(fromForm[struct{ E expression }]("e=x")).E)
	assert.Len(t, failed(fromForm[struct{ L lists }]("l=x")), 1)
	_, err := fromJSON[selfish](`1`)
	assert.Equal(t, "input.too_complex", refusal(t, err).Key)
}
