package jsonout_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

func TestStringAgreesWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	odd := []string{`"`, `\`, "\n", "\x00", "\x1f", "\x7f", " ", "!", "]", "<&>", "ق", "€", "😀", "\xff", "\xd9", "\xa2", "\xdc", "\u2028", "\xc0\x80", "\xc1\xbf", "\xc2\x80", "\xed\xa0\x80"}
	for range 60000 {
		s := strings.Repeat([]string{"a", "ق", "aж"}[random.IntN(3)], random.IntN(20))
		for range random.IntN(3) {
			at := random.IntN(len(s) + 1)
			s = s[:at] + odd[random.IntN(len(odd))] + s[at:]
		}
		out := jsonout.String([]byte("x"), s)[1:]
		var back string
		require.NoError(t, json.Unmarshal(out, &back), "%q", s)
		require.True(t, utf8.Valid(out), "%q", s)
		require.Equal(t, string([]rune(s)), back)
		require.Equal(t, out, jsonout.Requote([]byte(`x"`+s), 1)[1:])
	}
}

func TestNumbersAgreeWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	require.Equal(t, "-9223372036854775808", string(jsonout.Int(nil, math.MinInt64)))
	for i := range 50000 {
		for _, n := range []uint64{uint64(i), uint64(i) * 1e4, random.Uint64() >> random.IntN(64)} {
			require.Equal(t, strconv.FormatUint(n, 10), string(jsonout.Uint(nil, n)))
		}
		for _, f := range []float64{float64(i+1) / 100, -float64(random.Int64N(1e15)+1) / 100, float64(i+1) / 1000, math.Float64frombits(random.Uint64())} {
			want, _ := json.Marshal(f)
			require.Equal(t, string(want), string(jsonout.Float(nil, f, 64)))
		}
		small := math.Float32frombits(random.Uint32())
		want, _ := json.Marshal(small)
		require.Equal(t, string(want), string(jsonout.Float(nil, float64(small), 32)))
	}
}

func TestTimesAgreeWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 50000 {
		at := time.Unix(random.Int64N(330e9)-65e9, random.Int64N(1e9)).In(time.FixedZone("", random.IntN(86400)-43200))
		require.Equal(t, at.UTC().Format(`"2006-01-02T15:04:05.000Z"`), string(jsonout.ISO(nil, at)))
		require.Equal(t, `"`+at.Format(jsonout.DayFirst)+`"`, string(jsonout.Layout(nil, at, jsonout.DayFirst)))
	}
}
