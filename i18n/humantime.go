package i18n

import (
	"context"
	"math"
	"strconv"
	"time"

	"github.com/warlock/warlock/i18n/internal/catalog"
)

// AppendHumanTime appends how far t is from now, such as "2 hours ago" or "in a
// month", in the locale of ctx. The result is plain text, not escaped for JSON.
// It allocates nothing once it has seen the locale and the count.
//
// The messages are time.past.UNIT and time.future.UNIT, where UNIT is seconds,
// minute, minutes, hour, hours, day, days, month, months, year or years.
func AppendHumanTime(ctx context.Context, dst []byte, t, now time.Time) []byte {
	unit, count := distance(t, now)
	key := unit.past
	if t.After(now) {
		key = unit.future
	}
	message, plurals := find(ctx, key)
	for text := message.Text(plurals.OfWhole(count)); text != ""; {
		before, name, after := catalog.CutPlaceholder(text)
		if name == "count" {
			dst = strconv.AppendUint(append(dst, before...), uint64(count), 10)
		} else {
			dst = append(dst, text[:len(text)-len(after)]...)
		}
		text = after
	}
	return dst
}

// timeKeys are the messages of one step. Each is a whole phrase, because "ago"
// and "in" govern different cases in many languages.
type timeKeys struct{ past, future string }

// timeUnit has a message of its own for exactly one, since the plural form "one"
// also covers 21 in Russian.
type timeUnit struct{ single, several timeKeys }

func keysOf(name string) timeKeys { return timeKeys{"time.past." + name, "time.future." + name} }

func unitOf(name string) timeUnit { return timeUnit{keysOf(name), keysOf(name + "s")} }

var (
	fewSeconds = keysOf("seconds")
	minutes    = unitOf("minute")
	hours      = unitOf("hour")
	days       = unitOf("day")
	months     = unitOf("month")
	years      = unitOf("year")
)

func (u *timeUnit) of(count uint32) (*timeKeys, uint32) {
	if count <= 1 {
		return &u.single, 1
	}
	return &u.several, count
}

const secondsPerDay = 24 * 60 * 60

// distance takes the smallest unit whose rounded count is within its step.
func distance(t, now time.Time) (*timeKeys, uint32) {
	seconds := math.Abs(float64(t.Unix()) - float64(now.Unix()) + float64(t.Nanosecond()-now.Nanosecond())/1e9)
	switch {
	case seconds < 44.5:
		return &fewSeconds, rounded(seconds)
	case seconds < 89.5:
		return minutes.of(1)
	case seconds < 44.5*60:
		return minutes.of(rounded(seconds / 60))
	case seconds < 21.5*3600:
		return hours.of(rounded(seconds / 3600))
	case seconds < 25.5*secondsPerDay:
		return days.of(rounded(seconds / secondsPerDay))
	}
	apart := monthsApart(t.UTC(), now.UTC())
	if apart < 10.5 {
		return months.of(rounded(apart))
	}
	return years.of(rounded(apart / 12))
}

func rounded(count float64) uint32 { return uint32(min(count+0.5, math.MaxUint32)) }

// monthsApart counts calendar months. It steps from the time that is later in
// its month into the month of the other, and measures the remainder against the
// step that the other falls in. A step into a short month ends on its last day.
func monthsApart(a, b time.Time) float64 {
	fromYear, fromMonth, fromDay := a.Date()
	year, month, day := b.Date()
	if fromDay < day {
		a, fromYear, fromMonth, fromDay, b, year, month, day = b, year, month, day, a, fromYear, fromMonth, fromDay
	}
	length := daysIn(year, month)
	landing := min(fromDay, length)
	remainder := float64(day-landing) + (secondOfDay(b)-secondOfDay(a))/secondsPerDay

	step := length - landing + min(fromDay, daysIn(year, month+1))
	if remainder < 0 {
		step = landing + max(daysIn(year, month-1)-fromDay, 0)
	}
	return math.Abs(float64((year-fromYear)*12+int(month-fromMonth)) + remainder/float64(step))
}

func secondOfDay(t time.Time) float64 {
	second := t.Unix() % secondsPerDay
	if second < 0 {
		second += secondsPerDay
	}
	return float64(second)
}

// daysIn also takes months 0 and 13, the December before and the January after.
func daysIn(year int, month time.Month) int {
	switch month {
	case time.February:
		if year%4 == 0 && (year%100 != 0 || year%400 == 0) {
			return 29
		}
		return 28
	case time.April, time.June, time.September, time.November:
		return 30
	}
	return 31
}
