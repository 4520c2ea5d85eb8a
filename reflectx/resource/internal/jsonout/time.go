package jsonout

import (
	"slices"
	"time"
)

// DayFirst is the layout of the date envelope's format, unless a tag gives another.
const DayFirst = "02-01-2006 03:04:05 PM"

// ISO appends t in UTC with three fractional digits, quoted.
func ISO(b []byte, t time.Time) []byte {
	const shape = `"0000-00-00T00:00:00.000Z"`
	c, ok := civilOf(t.Unix())
	if !ok {
		return append(t.UTC().AppendFormat(append(b, '"'), "2006-01-02T15:04:05.000Z"), '"')
	}
	start := len(b)
	b = slices.Grow(b, len(shape))[:start+len(shape)]
	out := (*[len(shape)]byte)(b[start:])
	copy(out[:], shape)
	millis := uint32(t.Nanosecond()) / 1e6
	two(out[1:], c.year/100)
	two(out[3:], c.year%100)
	two(out[6:], c.month)
	two(out[9:], c.day)
	two(out[12:], c.hour)
	two(out[15:], c.minute)
	two(out[18:], c.second)
	out[21] = '0' + byte(millis/100)
	two(out[22:], millis%100)
	return b
}

// Layout appends t, in its own zone, quoted.
func Layout(b []byte, t time.Time, layout string) []byte {
	const shape = `"00-00-0000 00:00:00 AM"`
	start := len(b)
	_, offset := t.Zone()
	c, ok := civilOf(t.Unix() + int64(offset))
	if !ok || layout != DayFirst {
		return Requote(t.AppendFormat(append(b, '"'), layout), start)
	}
	b = slices.Grow(b, len(shape))[:start+len(shape)]
	out := (*[len(shape)]byte)(b[start:])
	copy(out[:], shape)
	two(out[1:], c.day)
	two(out[4:], c.month)
	two(out[7:], c.year/100)
	two(out[9:], c.year%100)
	two(out[12:], (c.hour+11)%12+1)
	two(out[15:], c.minute)
	two(out[18:], c.second)
	if c.hour >= 12 {
		out[21] = 'P'
	}
	return b
}

func two(out []byte, n uint32) {
	tens := n * 103 >> 10
	out[1], out[0] = '0'+byte(n-10*tens), '0'+byte(tens)
}

type civil struct{ year, month, day, hour, minute, second uint32 }

// civilOf splits Unix seconds within the years 1 to 9999. It counts from a
// 1 March, which puts the leap day last in its year.
func civilOf(unix int64) (c civil, ok bool) {
	const yearOne, year10000, marchOfYearZero = -62135596800, 253402300800, -62162035200
	if unix < yearOne || unix >= year10000 {
		return c, false
	}
	seconds := uint64(unix - marchOfYearZero)
	days, clock := uint32(seconds/86400), uint32(seconds%86400)
	c.hour, c.minute, c.second = clock/3600, clock/60%60, clock%60

	century, dayOfCentury := (4*days+3)/146097, (4*days+3)%146097/4
	year, dayOfYear := (4*dayOfCentury+3)/1461, (4*dayOfCentury+3)%1461/4
	c.year, c.month, c.day = 100*century+year, (5*dayOfYear+461)/153, (5*dayOfYear+461)%153/5+1
	if c.month > 12 {
		c.year, c.month = c.year+1, c.month-12
	}
	return c, true
}
