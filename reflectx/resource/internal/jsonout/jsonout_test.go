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

// checkString holds String against Escape, which goes byte by byte, in a buffer with room to spare.
func checkString(t *testing.T, s string, room int) {
	want := string(jsonout.Escape([]byte(`x"`), s)) + `"`
	if got := within(t, room, func(b []byte) []byte { return jsonout.String(b, s) }); "x"+got != want {
		t.Fatalf("%q with room for %d gives %q", s, room, got)
	}
	if jsonout.IsPlain(s) != (want == `x"`+s+`"`) {
		t.Fatalf("IsPlain(%q) is wrong", s)
	}
}

// within returns what write appends to a buffer with so much room, and fails if it writes outside it.
func within(t *testing.T, room int, write func([]byte) []byte) string {
	const fence = "################"
	memory := []byte(fence + strings.Repeat("?", room) + fence)
	out := write(memory[: len(fence) : len(fence)+room])
	if string(memory[:len(fence)]) != fence || string(memory[len(fence)+room:]) != fence || string(out[:len(fence)]) != fence {
		t.Fatalf("with room for %d, the memory became %q", room, memory)
	}
	return string(out[len(fence):])
}

func TestEveryByteInEveryPlace(t *testing.T) {
	for _, letter := range []string{"a", "#", "ق"} {
		for size := 1; size <= 26; size++ {
			for at := range size {
				text := []byte(strings.Repeat(letter, size)[:size])
				for c := range 256 {
					text[at] = byte(c)
					checkString(t, string(text), size+1+c%3)
				}
			}
		}
	}
}

func FuzzString(f *testing.F) {
	for _, seed := range []string{"", "pen", "a \"pen\"\n", "قلم حبر سائل", "1234567\xd9", "€😀\xed\xa0\x80"} {
		f.Add(seed, uint8(len(seed)+2))
	}
	f.Fuzz(func(t *testing.T, s string, room uint8) { checkString(t, s, int(room)) })
}

func TestNumbersAgreeWithTheStandardLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	require.Equal(t, "-9223372036854775808", string(jsonout.Int(nil, math.MinInt64)))
	for i := range 50000 {
		for _, n := range []uint64{uint64(i), uint64(i) * 1e4, random.Uint64() >> random.IntN(64)} {
			require.Equal(t, strconv.FormatUint(n, 10), within(t, i%24, func(b []byte) []byte { return jsonout.Uint(b, n) }))
			require.Equal(t, strconv.FormatInt(-int64(n), 10), within(t, i%24, func(b []byte) []byte { return jsonout.Int(b, -int64(n)) }))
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
	for i := range 50000 {
		room := 20 + i%20
		at := time.Unix(random.Int64N(330e9)-65e9, random.Int64N(1e9)).In(time.FixedZone("", random.IntN(86400)-43200))
		require.Equal(t, at.UTC().Format(`"2006-01-02T15:04:05.000Z"`), within(t, room, func(b []byte) []byte { return jsonout.ISO(b, at) }))
		require.Equal(t, `"`+at.Format(jsonout.DayFirst)+`"`, within(t, room, func(b []byte) []byte {
			return jsonout.Layout(b, at.UTC(), at.Location(), jsonout.DayFirst)
		}))
	}
}

func TestEveryDayOfFourCenturies(t *testing.T) {
	buffer := make([]byte, 0, 32)
	for at := time.Date(1899, 12, 1, 23, 59, 59, 999e6, time.UTC); at.Year() <= 2300; at = at.Add(24 * time.Hour) {
		if got := string(jsonout.ISO(buffer, at)); got != at.Format(`"2006-01-02T15:04:05.000Z"`) {
			t.Fatalf("%s gives %s", at, got)
		}
	}
}
