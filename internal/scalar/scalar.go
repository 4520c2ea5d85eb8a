// Package scalar reads single values from text by the type that is to hold
// them. Bodies, queries, filters and tag defaults all use it, so that the same
// text means the same everywhere. It never rounds or truncates.
package scalar

import (
	"encoding"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Fault says why text does not fit a type. Its value is the name of a
// validation rule, so "validation." + fault is its message key.
type Fault string

// The ways in which text fails to fit.
const (
	NotInteger    Fault = "integer"
	NotNumber     Fault = "number"
	NotBoolean    Fault = "boolean"
	NotTime       Fault = "date"
	AmbiguousTime Fault = "date_ambiguous"
	NotDuration   Fault = "duration"
	OutOfRange    Fault = "range"
	Invalid       Fault = "invalid"
)

func (f Fault) Error() string {
	switch f {
	case NotInteger:
		return "not an integer"
	case NotNumber:
		return "not a number"
	case NotBoolean:
		return "not true or false"
	case NotTime:
		return "not an ISO 8601 date"
	case AmbiguousTime:
		return "an ambiguous date: use ISO 8601, such as 2024-03-05"
	case NotDuration:
		return "not a duration, such as 1h30m"
	case OutOfRange:
		return "out of range"
	default:
		return "not valid for its type"
	}
}

var (
	timeType        = reflect.TypeFor[time.Time]()
	durationType    = reflect.TypeFor[time.Duration]()
	unmarshalerType = reflect.TypeFor[encoding.TextUnmarshaler]()
)

// Readable reports whether [Set] can fill a value of type t.
func Readable(t reflect.Type) bool {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	k := t.Kind()
	return k == reflect.String || (k >= reflect.Bool && k <= reflect.Float64 && k != reflect.Uintptr) ||
		reflect.PointerTo(t).Implements(unmarshalerType)
}

// Set reads text into the addressable dst, allocating behind pointers. A time
// without a zone is read in zone. The error is a [Fault], and leaves dst as it was.
func Set(dst reflect.Value, text string, zone *time.Location) error {
	t := dst.Type()
	switch {
	case t.Kind() == reflect.Pointer:
		fresh := reflect.New(t.Elem())
		if err := Set(fresh.Elem(), text, zone); err != nil {
			return err
		}
		dst.Set(fresh)
		return nil
	case t == timeType:
		parsed, err := Time(text, zone)
		if err == nil {
			dst.Set(reflect.ValueOf(parsed))
		}
		return err
	case t == durationType:
		return setDuration(dst, text)
	case reflect.PointerTo(t).Implements(unmarshalerType):
		if t.Kind() != reflect.String {
			text = strings.TrimSpace(text)
		}
		fresh := reflect.New(t)
		if fresh.Interface().(encoding.TextUnmarshaler).UnmarshalText([]byte(text)) != nil {
			return Invalid
		}
		dst.Set(fresh.Elem())
		return nil
	}
	return SetKind(dst, text)
}

// setDuration takes Go's notation, or nanoseconds as encoding/json writes them.
func setDuration(dst reflect.Value, text string) error {
	if d, err := time.ParseDuration(strings.TrimSpace(text)); err == nil {
		dst.SetInt(int64(d))
		return nil
	}
	if SetKind(dst, text) != nil {
		return NotDuration
	}
	return nil
}

// SetKind is [Set] by the kind of dst alone, for callers that have ruled out
// pointers, times and unmarshalers. It allocates nothing.
func SetKind(dst reflect.Value, text string) error {
	switch {
	case dst.Kind() == reflect.String:
		dst.SetString(text)
	case dst.Kind() == reflect.Bool:
		b, err := Bool(text)
		if err != nil {
			return err
		}
		dst.SetBool(b)
	case dst.CanInt():
		n, err := Int(text)
		if err != nil {
			return err
		}
		if dst.OverflowInt(n) {
			return OutOfRange
		}
		dst.SetInt(n)
	case dst.CanUint():
		n, negative, err := whole(text)
		if err != nil {
			return err
		}
		if (negative && n != 0) || dst.OverflowUint(n) {
			return OutOfRange
		}
		dst.SetUint(n)
	case dst.CanFloat():
		f, err := Float(text)
		if err != nil {
			return err
		}
		if dst.OverflowFloat(f) {
			return OutOfRange
		}
		dst.SetFloat(f)
	default:
		return Invalid
	}
	return nil
}

// Bool reads true, 1, on, yes and their opposites, in any case.
func Bool(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1", "on", "yes":
		return true, nil
	case "false", "0", "off", "no":
		return false, nil
	}
	return false, NotBoolean
}

// Int reads a whole number in any decimal spelling: 5, +5, 5.0 or 5e2.
func Int(text string) (int64, error) {
	n, negative, err := whole(text)
	switch {
	case err != nil:
		return 0, err
	case negative && n <= 1<<63:
		return int64(-n), nil
	case !negative && n <= math.MaxInt64:
		return int64(n), nil
	}
	return 0, OutOfRange
}

// shortDecimal reads up to 15 characters of digits with at most one point. The digits
// and their power of ten are then exact as floats, so one division rounds correctly.
func shortDecimal(text string) (float64, bool) {
	if text == "" || text == "." || len(text) > 15 {
		return 0, false
	}
	// scale is 0 before the point.
	var digits, scale int64
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9:
			digits, scale = digits*10+int64(c-'0'), scale*10
		case c == '.' && scale == 0:
			scale = 1
		default:
			return 0, false
		}
	}
	return float64(digits) / float64(max(scale, 1)), true
}

// Float reads a finite decimal number.
func Float(text string) (float64, error) {
	if f, ok := shortDecimal(text); ok {
		return f, nil
	}
	text = strings.TrimSpace(text)
	if text == "" || DecimalPrefix(text) != len(text) {
		return 0, NotNumber
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return 0, OutOfRange
	}
	return f, nil
}
