package validate_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/validate"
)

type target struct {
	ID   *int `validate:"gt=0"`
	Node *node
}

func (target) Union() string { return "" }

func TestAUnionValueIsCheckedByItsMember(t *testing.T) {
	type input struct {
		A, B, C target `validate:"required"`
	}
	assert.Equal(t, "a gt, b.name required, c required", failed(validate.Value(t.Context(), input{A: target{ID: new(0)}, B: target{Node: &node{}}})))
}

type span struct {
	From int
	To   int `validate:"gtfield=From"`
}

func (s *span) UnmarshalText(text []byte) error {
	_, err := fmt.Sscanf(string(text), "%d-%d", &s.From, &s.To)
	return err
}

type level int

func (l level) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "L%d", int(l)), nil }

func (l *level) UnmarshalText(text []byte) error {
	_, err := fmt.Sscanf(string(text), "L%d", (*int)(l))
	return err
}

type day time.Time

func TestTypesThatReadThemselvesKeepTheirRules(t *testing.T) {
	type input struct {
		Pages  span
		Named  level `validate:"oneof=L1 L2,ne=L2"`
		Ranked level `validate:"max=2,ne=1"`
		Due    day   `validate:"min=2031-01-01"`
	}
	assert.Empty(t, failed(create[input](t.Context(), `{"pages":"1-2","named":"L1","ranked":"L2","due":"2031-03-09"}`)))
	assert.Equal(t, "pages.to gtfield, named ne, ranked ne, due min",
		failed(create[input](t.Context(), `{"pages":"2-1","named":"L2","ranked":"L1","due":"2030-03-09"}`)))
}

func TestACustomRuleAsAnAlternative(t *testing.T) {
	v := validate.New(nil)
	require.NoError(t, v.Add(validate.NewParamRule("multiple", multiple), validate.NewRule("one", func(_ context.Context, n int) bool { return n == 1 })))
	ctx := validate.WithValidator(t.Context(), v)
	for value, want := range map[string]string{"1": "", "6": "", "7": "", "8": "v any_of", "-1": "not a field error: " + errOffline.Error()} {
		assert.Equal(t, want, check[int](ctx, "one|multiple=6|eq=7", value))
	}
}

func TestConditionsOnListsAndTexts(t *testing.T) {
	type input struct {
		Name  string
		Tags  []string
		Pass  string `validate:"fieldexcludes=Name"`
		Title string `validate:"required_if=Tags 0"`
	}
	assert.Equal(t, "pass fieldexcludes, title required_if", failed(create[input](t.Context(), `{"name":"mona","pass":"mona1"}`)))
	assert.Empty(t, failed(create[input](t.Context(), `{"name":"mona","pass":"omar1","tags":["a"]}`)))
}
