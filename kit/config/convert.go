package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"net/url"
	"reflect"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/scalar"
)

var (
	durationType = reflect.TypeFor[time.Duration]()
	urlType      = reflect.TypeFor[url.URL]()
	locationType = reflect.TypeFor[*time.Location]()
	bytesType    = reflect.TypeFor[[]byte]()
)

// single reports whether a value of type t is read from one piece of text.
func single(t reflect.Type) bool {
	switch {
	case t == urlType, t == locationType, t == bytesType:
		return true
	case t.Kind() == reflect.Pointer:
		return t.Elem().Kind() != reflect.Pointer && single(t.Elem())
	}
	return scalar.Readable(t)
}

func readable(t reflect.Type) bool {
	return single(t) ||
		t.Kind() == reflect.Slice && single(t.Elem()) ||
		t.Kind() == reflect.Map && single(t.Key()) && single(t.Elem())
}

// convert reads text into target. Its error continues a sentence that starts
// with the setting's name, and quotes nothing of the text.
func convert(target reflect.Value, text string, tag reflect.StructTag) error {
	t := target.Type()
	if single(t) {
		if !convertOne(target, text) {
			return errors.New("must be " + expectation(t))
		}
		return nil
	}
	var items []string
	for item := range strings.SplitSeq(text, cmp.Or(tag.Get("envSeparator"), ",")) {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	if t.Kind() == reflect.Map {
		return convertMap(target, items, cmp.Or(tag.Get("envKeyValSeparator"), ":"))
	}
	list := reflect.MakeSlice(t, len(items), len(items))
	for i, item := range items {
		if !convertOne(list.Index(i), item) {
			return fmt.Errorf("is a list whose item %d must be %s", i+1, expectation(t.Elem()))
		}
	}
	target.Set(list)
	return nil
}

func convertMap(target reflect.Value, items []string, separator string) error {
	t := target.Type()
	pairs := reflect.MakeMapWithSize(t, len(items))
	for i, item := range items {
		keyText, valueText, found := strings.Cut(item, separator)
		key, value := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		if !found || !convertOne(key, strings.TrimSpace(keyText)) || !convertOne(value, strings.TrimSpace(valueText)) {
			return fmt.Errorf("is a list whose item %d must be %s, then %q, then %s", i+1, expectation(t.Key()), separator, expectation(t.Elem()))
		}
		pairs.SetMapIndex(key, value)
	}
	target.Set(pairs)
	return nil
}

// convertOne leaves target as it was when the text does not fit.
func convertOne(target reflect.Value, text string) bool {
	var value any
	var err error
	switch t := target.Type(); {
	case t == durationType:
		// Unlike scalar, this refuses a bare 30, which nobody means as nanoseconds.
		value, err = time.ParseDuration(strings.TrimSpace(text))
	case t == locationType:
		value, err = time.LoadLocation(strings.TrimSpace(text))
	case t == urlType:
		value, err = absoluteURL(strings.TrimSpace(text))
	case t == bytesType:
		value = []byte(text)
	case t == reflect.TypeFor[Secret]():
		value = NewSecret(text)
	case t.Kind() == reflect.Pointer:
		fresh := reflect.New(t.Elem())
		if !convertOne(fresh.Elem(), text) {
			return false
		}
		value = fresh.Interface()
	default:
		return scalar.Set(target, text, nil) == nil
	}
	if err == nil {
		target.Set(reflect.ValueOf(value))
	}
	return err == nil
}

// absoluteURL refuses "example.com" and "localhost:3000", which parse without a host.
func absoluteURL(text string) (url.URL, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Scheme == "" || parsed.Opaque != "" {
		return url.URL{}, errors.New("not an absolute URL")
	}
	return *parsed, nil
}

func expectation(t reflect.Type) string {
	switch t {
	case durationType:
		return "a duration with a unit, such as 30s, 5m or 1h30m"
	case locationType:
		return "a time zone that this machine knows, such as UTC or Africa/Cairo"
	case urlType:
		return "a URL with its scheme, such as https://example.com"
	case bytesType, reflect.TypeFor[Secret]():
		return "text"
	case reflect.TypeFor[Size]():
		return "a size, such as 512KB or 10MB"
	case reflect.TypeFor[time.Time]():
		return "a time in ISO 8601, such as 2031-03-09 or 2031-03-09T10:00:00Z"
	case reflect.TypeFor[slog.Level]():
		return "debug, info, warn or error"
	case reflect.TypeFor[netip.Addr]():
		return "an IP address"
	case reflect.TypeFor[netip.Prefix]():
		return "an address range, such as 10.0.0.0/8"
	}
	switch zero := reflect.Zero(t); {
	case t.Kind() == reflect.Pointer:
		return expectation(t.Elem())
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return "a valid " + t.String()
	case t.Kind() == reflect.Bool:
		return "true or false (or yes, no, on, off, 1, 0)"
	case zero.CanInt() && t.Bits() < 64:
		return fmt.Sprintf("a whole number from %d to %d", int64(-1)<<(t.Bits()-1), int64(1)<<(t.Bits()-1)-1)
	case zero.CanInt():
		return "a whole number"
	case zero.CanUint():
		return fmt.Sprintf("a whole number from 0 to %d", ^uint64(0)>>(64-t.Bits()))
	case zero.CanFloat():
		return "a number, such as 1.5"
	}
	return "text"
}
