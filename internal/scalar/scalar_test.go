package scalar_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/scalar"
)

func TestSet(t *testing.T) {
	id := uuid.New()
	for _, c := range []struct {
		text  string
		want  any
		fault error
	}{
		{" 5 ", 5, nil}, {"5.0", 5, nil}, {"+5e2", 500, nil}, {"1200e-2", 12, nil}, {"0e999999999999", 0, nil},
		{"9007199254740993.0", int64(9007199254740993), nil}, {"-9223372036854775808", int64(math.MinInt64), nil},
		{"18446744073709551615", uint64(math.MaxUint64), nil}, {"7", new(7), nil},
		{"1.5", 0, scalar.NotInteger}, {"1e-1", 0, scalar.NotInteger}, {"0x10", 0, scalar.NotInteger}, {"", 0, scalar.NotInteger},
		{"300", int8(0), scalar.OutOfRange}, {"-1", uint(0), scalar.OutOfRange}, {"1e30", 0, scalar.OutOfRange},
		{".5", 0.5, nil}, {"NaN", 0.0, scalar.NotNumber}, {"1_0", 0.0, scalar.NotNumber}, {"1e39", float32(0), scalar.OutOfRange},
		{" YES", true, nil}, {"Off", false, nil}, {"2", false, scalar.NotBoolean},
		{" a ", " a ", nil}, {"90m", 90 * time.Minute, nil}, {"soon", time.Duration(0), scalar.NotDuration},
		{" " + id.String(), id, nil}, {"x", uuid.Nil, scalar.Invalid},
	} {
		dst := reflect.New(reflect.TypeOf(c.want)).Elem()
		assert.Equal(t, c.fault, scalar.Set(dst, c.text, nil), c.text)
		assert.Equal(t, c.want, dst.Interface(), c.text)
	}
}

func TestTimeSpellings(t *testing.T) {
	zone := time.FixedZone("", 2*3600)
	want := time.Date(2031, 3, 8, 22, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"2031-03-09", " 2031-03-09 00:00 ", "2031-03-09T00:00:00.000", "2031-03-08t22:00:00z", "2031-03-08 22:00:00 UTC",
		"2031-03-09T03:00:00+05:00", "2031-03-09T03:00:00 05:00", "2031-03-09 03:00:00 +0500", "2031-03-09 03:00:00+05",
		"20310308T220000Z", "2031-03-08 22:00:00 +0000",
	} {
		got, err := scalar.Time(text, zone)
		require.NoError(t, err, text)
		assert.Equal(t, want, got, text)
	}
	for text, fault := range map[string]error{
		"05-03-2024": scalar.AmbiguousTime, "5/3/24 10:00": scalar.AmbiguousTime,
		"2031-02-30": scalar.NotTime, "soon": scalar.NotTime, "0000-01-01": scalar.OutOfRange,
	} {
		_, err := scalar.Time(text, zone)
		assert.Equal(t, fault, err, text)
	}
}

func TestFloatAgreesWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 6))
	for range 100_000 {
		text := make([]byte, random.IntN(19))
		for i := range text {
			text[i] = "0123456789."[random.IntN(11)]
		}
		want, wantErr := strconv.ParseFloat(string(text), 64)
		if got, err := scalar.Float(string(text)); got != want || (err == nil) != (wantErr == nil) {
			t.Fatalf("%q gives %v, %v", text, got, err)
		}
	}
}
