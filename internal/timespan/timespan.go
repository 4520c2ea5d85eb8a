// Package timespan rounds the distance between two times to the steps of
// humanTime. Equal spans read the same, which lets the encoder reuse a phrase.
package timespan

import (
	"math"
	"time"
)

// Span is how far a time is from the present.
type Span struct {
	Count  uint32
	Unit   Unit
	Future bool
}

// Unit is a step of humanTime, as an index into [UnitNames]. Exactly one of
// anything is a step of its own, since the plural form "one" also covers 21 in Russian.
type Unit uint8

const (
	fewSeconds Unit = 0
	oneMinute  Unit = 1
	oneHour    Unit = 3
	oneDay     Unit = 5
	oneMonth   Unit = 7
	oneYear    Unit = 9
)

// UnitNames are the last parts of the message keys.
var UnitNames = [...]string{"seconds", "minute", "minutes", "hour", "hours", "day", "days", "month", "months", "year", "years"}

// of is the span of count of the single unit u.
func (u Unit) of(count uint32, future bool) Span {
	if count <= 1 {
		return Span{1, u, future}
	}
	return Span{count, u + 1, future}
}

const secondsPerDay = 24 * 60 * 60

// Between takes the smallest unit whose rounded count is within its step.
func Between(t, now time.Time) Span {
	ahead := float64(t.Unix()) - float64(now.Unix()) + float64(t.Nanosecond()-now.Nanosecond())/1e9
	future := ahead > 0
	switch seconds := math.Abs(ahead); {
	case seconds < 44.5:
		return Span{rounded(seconds), fewSeconds, future}
	case seconds < 89.5:
		return oneMinute.of(1, future)
	case seconds < 44.5*60:
		return oneMinute.of(rounded(seconds/60), future)
	case seconds < 21.5*3600:
		return oneHour.of(rounded(seconds/3600), future)
	case seconds < 25.5*secondsPerDay:
		return oneDay.of(rounded(seconds/secondsPerDay), future)
	}
	apart := monthsApart(t.UTC(), now.UTC())
	if apart < 10.5 {
		return oneMonth.of(rounded(apart), future)
	}
	return oneYear.of(rounded(apart/12), future)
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
