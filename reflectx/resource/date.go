package resource

import (
	"math"
	"reflect"
	"strconv"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
	"github.com/warlock/warlock/tags"
)

// dateForms is a set of the forms in which a time is shown.
type dateForms uint8

const (
	formISO dateForms = 1 << iota
	formFormat
	formTimestamp
	formHuman
)

func formsOf(forms []tags.DateForm) (set dateForms) {
	for _, form := range forms {
		set |= map[tags.DateForm]dateForms{
			tags.DateISO: formISO, tags.DateFormat: formFormat, tags.DateTimestamp: formTimestamp, tags.DateHuman: formHuman,
		}[form]
	}
	return set
}

func (c *compiler) castDate(t reflect.Type, s style) encodeFunc {
	if t.Kind() == reflect.Map && t.Key().Kind() == reflect.String {
		return c.fromEnvelope(t, s)
	}
	if t.ConvertibleTo(timeType) && s.forms == formISO {
		c.current.op = opTime
		return encodeISO
	}
	read := timeOf(t)
	if read == nil {
		return nil
	}
	isoForm, isoLayout := asISO(s.forms, s.layout)
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		switch at := read(e, p); {
		case at.IsZero():
			return b
		case e.values.ISOTimes:
			return e.date(b, at, isoForm, isoLayout)
		default:
			return e.date(b, at, s.forms, s.layout)
		}
	}
}

// asISO is the ISO 8601 form that stands for forms. A layout may be there to
// hide part of a time, so it gives no more than it shows; without a year it stays.
func asISO(forms dateForms, layout string) (dateForms, string) {
	sample := time.Date(2033, time.November, 28, 9, 0, 0, 0, time.UTC)
	shown, _ := time.Parse(layout, sample.Format(layout))
	switch {
	case forms != formFormat:
	case shown.Year() != sample.Year():
		return formFormat, layout
	case shown.Month() != sample.Month():
		return formFormat, "2006"
	case shown.Day() != sample.Day():
		return formFormat, "2006-01"
	case shown.Hour() != sample.Hour():
		return formFormat, time.DateOnly
	}
	return formISO, ""
}

// timeOf reads a time, milliseconds or ISO text. The zero time means unreadable.
func timeOf(t reflect.Type) func(*encoder, mem.Addr) time.Time {
	switch sample := reflect.Zero(t); {
	case t.ConvertibleTo(timeType):
		return func(_ *encoder, p mem.Addr) time.Time { return *mem.As[time.Time](p) }
	case sample.CanInt():
		return func(_ *encoder, p mem.Addr) time.Time { return fromMillis(float64(p.Value(t).Int())) }
	case sample.CanUint():
		return func(_ *encoder, p mem.Addr) time.Time { return fromMillis(float64(p.Value(t).Uint())) }
	case sample.CanFloat():
		return func(_ *encoder, p mem.Addr) time.Time { return fromMillis(p.Value(t).Float()) }
	}
	text := textOf(t)
	if text == nil {
		return nil
	}
	return func(e *encoder, p mem.Addr) time.Time {
		s, _ := text(e, p)
		at, err := scalar.Time(s, e.values.App.Location())
		// Shorter runs of digits are more likely a year or a day than an instant of early 1970.
		if err != nil && len(s) > len("20060102") {
			if millis, err := strconv.ParseInt(s, 10, 64); err == nil {
				return fromMillis(float64(millis))
			}
		}
		return at
	}
}

func fromMillis(millis float64) time.Time {
	const yearOne, year10000 = -62135596800e3, 253402300800e3
	if math.IsNaN(millis) || millis < yearOne || millis >= year10000 {
		return time.Time{}
	}
	return time.UnixMilli(int64(millis))
}

// fromEnvelope reads a date envelope that was stored as a map.
func (c *compiler) fromEnvelope(t reflect.Type, s style) encodeFunc {
	codecs := c.table(s)
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		for _, form := range []tags.DateForm{tags.DateISO, tags.DateTimestamp} {
			if found := p.Value(t).MapIndex(reflect.ValueOf(form).Convert(t.Key())); found.IsValid() {
				return e.dynamic(b, found.Interface(), codecs)
			}
		}
		return b
	}
}

// date writes one form bare, and several as an object.
func (e *encoder) date(b []byte, at time.Time, forms dateForms, layout string) []byte {
	start, bare := len(b), forms&(forms-1) == 0
	if forms&formISO != 0 {
		if !bare {
			b = append(b, `,"iso":`...)
		}
		b = jsonout.ISO(b, at)
	}
	if forms&formFormat != 0 {
		if !bare {
			b = append(b, `,"format":`...)
		}
		b = jsonout.Layout(b, at, e.values.App.Location(), layout)
	}
	if forms&formTimestamp != 0 {
		if !bare {
			b = append(b, `,"timestamp":`...)
		}
		b = jsonout.Int(b, at.UnixMilli())
	}
	if forms&formHuman != 0 {
		if !bare {
			b = append(b, `,"humanTime":`...)
		}
		b = e.humanTime(b, at)
	}
	if bare {
		return b
	}
	return enclose(b, start, '{', '}')
}
