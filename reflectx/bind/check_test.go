package bind_test

import (
	"io"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/bind"
)

func typeOf[T any]() reflect.Type { return reflect.TypeFor[T]() }

type confusedUnion struct {
	A *byEmail
	B *byEmail
	C *named
}

func (confusedUnion) Union() string { return "type" }

type wrongReceiver struct{}

func (*wrongReceiver) ReceiveUpload(string) {}

type endless struct {
	Next *endless `in:",default={}"`
}

func TestCheckReportsEveryMistakeAtAnyDepth(t *testing.T) {
	type typo struct {
		Name string `in:"trim"`
	}
	type input struct {
		Limit  int    `in:",default=many"`
		Page   int    `in:",default=0" validate:"min=1"`
		Sort   string `in:",catch=size" validate:"oneof=name price"`
		Count  int    `in:",trim"`
		Reader io.Reader
		Hook   func() `in:"-"`
		Grid   map[[2]int]int
		Deep   map[string][]*typo
		Union  confusedUnion
		Wrong  wrongReceiver
		Header *file `in:",from=header"`
		Loop   endless
		Email  string `validate:"emial"`
	}
	err := bind.Check(nil, typeOf[*input]())
	require.Error(t, err)
	wanted := []string{
		"input.Limit: in: default=many would be refused: The limit must be a whole number",
		"input.Page: in: default=0 would be refused: The page must be at least 1",
		"input.Sort: in: catch=size would be refused",
		"input.Count: in: trim, lower and upper clean text, and this is int",
		`input.Reader: no input can fill io.Reader: use another type, or tag the field in:"-"`,
		"input.Grid: the keys of map[[2]int]int cannot be read from text",
		`typo.Name: in: the name comes first: did you mean in:",trim"?`,
		`confusedUnion.B: type "email" already selects A`,
		"confusedUnion.C: a member of this union must be a struct whose field type has",
		"input.Wrong: the method ReceiveUpload of bind_test.wrongReceiver must take a bind.Upload",
		"input.Header: in: a file comes in the body",
		"endless.Next: in: default={} would be refused",
		"input.Email: validate: unknown rule emial: did you mean email?",
	}
	for _, want := range wanted {
		assert.ErrorContains(t, err, want)
	}
	assert.Len(t, strings.Split(err.Error(), "\n"), len(wanted), err)
	assert.Contains(t, failed(fromJSON[input](`{}`))[0], "not a field error")

	for _, sound := range []reflect.Type{typeOf[product](), typeOf[[]folder](), typeOf[tree](), typeOf[maze](), typeOf[album](), typeOf[struct{}]()} {
		assert.NoError(t, bind.Check(nil, sound))
	}
}
