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
	future := t.After(now)
	message, plurals := find(ctx, func(s *shelf) *catalog.Message {
		if future {
			return s.phrasebook()[unit].future
		}
		return s.phrasebook()[unit].past
	})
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

// timeUnit is a step of humanTime, as an index into unitNames. Exactly one of
// anything is a step of its own, since the plural form "one" also covers 21 in Russian.
type timeUnit int

const (
	fewSeconds timeUnit = 0
	oneMinute  timeUnit = 1
	oneHour    timeUnit = 3
	oneDay     timeUnit = 5
	oneMonth   timeUnit = 7
	oneYear    timeUnit = 9
)

var unitNames = [...]string{"seconds", "minute", "minutes", "hour", "hours", "day", "days", "month", "months", "year", "years"}

// of is the step for count of the single unit u.
func (u timeUnit) of(count uint32) (timeUnit, uint32) {
	if count <= 1 {
		return u, 1
	}
	return u + 1, count
}

// phrasebook has whole phrases, because "ago" and "in" govern different cases in many languages.
type phrasebook [len(unitNames)]struct{ past, future *catalog.Message }

func (s *shelf) phrasebook() *phrasebook {
	if book := s.phrases.Load(); book != nil {
		return book
	}
	book := new(phrasebook)
	for unit, name := range unitNames {
		book[unit].past, book[unit].future = s.message("time.past."+name), s.message("time.future."+name)
	}
	s.phrases.Store(book)
	return book
}

const secondsPerDay = 24 * 60 * 60

// distance takes the smallest unit whose rounded count is within its step.
func distance(t, now time.Time) (timeUnit, uint32) {
	seconds := math.Abs(float64(t.Unix()) - float64(now.Unix()) + float64(t.Nanosecond()-now.Nanosecond())/1e9)
	switch {
	case seconds < 44.5:
		return fewSeconds, rounded(seconds)
	case seconds < 89.5:
		return oneMinute.of(1)
	case seconds < 44.5*60:
		return oneMinute.of(rounded(seconds / 60))
	case seconds < 21.5*3600:
		return oneHour.of(rounded(seconds / 3600))
	case seconds < 25.5*secondsPerDay:
		return oneDay.of(rounded(seconds / secondsPerDay))
	}
	apart := monthsApart(t.UTC(), now.UTC())
	if apart < 10.5 {
		return oneMonth.of(rounded(apart))
	}
	return oneYear.of(rounded(apart / 12))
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
