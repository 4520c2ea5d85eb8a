package schema

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/tags"
)

// holds runs one rule as compiled here.
func holds(t *testing.T, tag string, value any) bool {
	parsed, err := tags.Parse("F", reflect.StructTag(`validate:"`+tag+`"`))
	require.NoError(t, err)
	c := compiler{set: NewSet(Hooks{Own: func(reflect.Type) []Custom { return nil }})}
	v := addressable(reflect.ValueOf(value))
	compiled, err := c.single(&Value{Type: v.Type(), Kind: kindOf(v.Type())}, parsed.Rules[0])
	require.NoError(t, err, "%s on %T", tag, value)
	return compiled.holds(t.Context(), v)
}

func TestNativeRulesAgreeWithValidator(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 8))
	agree := func(tag string, value any) {
		require.Equal(t, library().Var(value, tag) == nil, holds(t, tag, value), "%s on %#v", tag, value)
	}
	for range 200 {
		n, limit := random.IntN(5), random.IntN(5)
		text := string([]rune([]string{"aé😀Z1", "😀😀😀😀😀", "abcde"}[random.IntN(3)])[:n])
		for _, rule := range []string{"min", "max", "len", "eq", "ne", "gt", "gte", "lt", "lte"} {
			for _, value := range []any{text, n - 1, int8(n), uint16(n), float64(n) / 2, math.NaN(), make([]int, n), [2]int{}, map[int]int{n: 1}} {
				agree(fmt.Sprintf("%s=%d", rule, limit), value)
			}
			agree(fmt.Sprintf("%s=0.%d", rule, limit), float32(n)/10)
			agree(fmt.Sprintf("%s=0x%d", rule, limit), n)
			agree(fmt.Sprintf("%s=%dh", rule, limit), time.Duration(n)*time.Hour)
		}
		for _, rule := range []string{"min", "max", "gt", "gte", "lt", "lte"} {
			agree(rule, time.Now().Add(time.Duration(2*n-5)*time.Hour))
		}
		for _, rule := range []string{"oneof", "noneof", "oneofci", "noneofci"} {
			agree(rule+"=A 'x y' aé", []string{text, "x y", "x"}[random.IntN(3)])
		}
		agree("oneof=-1 2", n-1)
		agree("noneof=1 3", uint(n))
		agree("eq=aé", text)
		agree("ne=true", n > 2)
		agree("isdefault", n)
		agree("unique", []int{n, limit, 3})
		agree("unique", map[string]*int{"a": &n, "b": &limit})
		agree("unique=A", []struct{ A, B int }{{n, 1}, {limit, 2}})
	}
}

func TestShortcutsAcceptOnlyWhatValidatorDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 7))
	const letters = "aZf09.-_+@/:?=&~% \"é\x00"
	for rule, valid := range map[string]string{
		"email": "a.b+c@x-y.z9.co", "url": "https://a-b.co/x_y?z=1", "http_url": "http://a.b.co", "uuid": "1b9d6bcd-bbfd-4b2d-9b5d-ab8dfbbd4bed",
	} {
		accepted := 0
		for range 20_000 {
			text := valid
			for range 1 + random.IntN(3) {
				at, letter := random.IntN(len(text)), random.IntN(len(letters))
				text = text[:at] + letters[letter:letter+random.IntN(2)] + text[at+random.IntN(2):]
			}
			if shortcut(rule)(text) {
				accepted++
				require.NoError(t, library().Var(text, rule), "%s accepts %q", rule, text)
			}
		}
		assert.Greater(t, accepted, 1000, rule)
	}
}
