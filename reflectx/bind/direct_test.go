package bind_test

import (
	"context"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/validate"
)

type application struct {
	Name    string       `res:"name" in:",trim,upper" validate:"required,max=3"`
	Age     int8         `res:"age" validate:"gte=1"`
	Score   float32      `res:"score" in:",default=2" validate:"required_with=Age"`
	Open    bool         `res:"open" in:""`
	Limit   int          `res:"limit" in:",catch=1" validate:"max=5"`
	Cost    int          `res:"cost,for=Admin" in:""`
	Rank    int          `res:"rank" in:",for=Admin"`
	Reason  string       `res:"reason,when=IsOpen" in:""`
	Page    int          `res:"page" in:",from=query"`
	ID      int          `res:"id"`
	Secret  string       `save:"hash" validate:"omitempty,min=2"`
	Sponsor *application `res:"sponsor" in:""`
}

func (application) Admin(ctx context.Context) bool { return ctx.Value(adminKey{}) != nil }

func (a application) IsOpen() bool { return a.Open }

func (d dice) application(depth int) string {
	odd := []string{`"a"`, `" ab "`, `"abcd"`, `""`, `"\u0000"`, `0`, `3`, `7`, `1.5`, `300`, `true`, `null`, `[]`}
	members := []string{`"name":"ann"`, `"age":3`, `"score":1`, `"open":true`, `"limit":2`, `"cost":4`, `"rank":5`, `"reason":"x"`, `"page":6`, `"id":7`, `"secret":"ab"`}
	d.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	members = members[:d.IntN(len(members)+1)]
	for i, member := range members {
		if key, _, _ := strings.Cut(member, ":"); d.IntN(5) == 0 {
			members[i] = key + ":" + odd[d.IntN(len(odd))]
		}
	}
	if depth > 0 && d.IntN(3) == 0 {
		members = append(members, `"sponsor":`+d.application(depth-1))
	}
	return "{" + strings.Join(members, ",") + "}"
}

func TestDirectFieldsBindAsTheOthersDo(t *testing.T) {
	quick, plain := validate.New(nil), validate.New(nil)
	fields := good((*schema.Set)(plain).Of(reflect.TypeFor[application]())).Object.Fields
	var direct []string
	for _, f := range fields {
		if f.Direct {
			direct, f.Direct = append(direct, f.Name), false
		}
	}
	require.Equal(t, []string{"Name", "Age", "Score", "Open", "Secret"}, direct)

	d, accepted := dice{rand.New(rand.NewPCG(9, 9))}, 0
	for round := range 6000 {
		ctx, body, mode := t.Context(), d.application(2), bind.Mode(round%3)
		if d.IntN(2) == 0 {
			ctx = context.WithValue(ctx, adminKey{}, true)
		}
		in := good(bind.ReadJSON([]byte(body), bind.Limit(bind.Limits{Errors: 1 + d.IntN(8)})))
		if d.IntN(4) == 0 {
			in.Keep(fields[d.IntN(len(fields))].Field)
		}
		var got, want application
		wantErr := in.Bind(validate.WithValidator(ctx, plain), &want, mode)
		wantSent := in.Sent()
		require.Equal(t, wantErr, in.Bind(validate.WithValidator(ctx, quick), &got, mode), body)
		require.Equal(t, want, got, body)
		require.Equal(t, wantSent, in.Sent(), body)
		if in.Release(); wantErr == nil {
			accepted++
		}
	}
	require.Greater(t, accepted, 300)
}
