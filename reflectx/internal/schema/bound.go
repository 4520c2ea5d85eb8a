package schema

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/tags"
)

// order says which results of a comparison satisfy a rule.
type order struct{ less, equal, more bool }

func (o order) allows(comparison int) bool {
	return (comparison < 0 && o.less) || (comparison == 0 && o.equal) || (comparison > 0 && o.more)
}

func orderOf(name string) (order, bool) {
	switch name {
	case "min", "gte":
		return order{equal: true, more: true}, true
	case "max", "lte":
		return order{less: true, equal: true}, true
	case "len", "eq":
		return order{equal: true}, true
	case "ne":
		return order{less: true, more: true}, true
	case "gt":
		return order{more: true}, true
	case "lt":
		return order{less: true}, true
	}
	return order{}, false
}

var errNotWhole = errors.New("needs a whole number")

// bound compiles min, max, len, eq, ne, gt, gte, lt and lte as validator reads
// them, and for decimals and against a given date too.
func bound(t *test, s *Value, rule tags.Rule) error {
	o, _ := orderOf(rule.Name)
	equality := rule.Name == "eq" || rule.Name == "ne"
	zero := reflect.Zero(s.Type)
	switch kind := s.Type.Kind(); {
	case kind == reflect.String && equality:
		return compareWith(t, o, reflect.Value.String, rule.Param, nil)
	case s.Kind == Opaque && equality && !s.Numeric && !isNumber(zero, rule.Param):
		return compareWith(t, o, textOf, rule.Param, nil)
	case kind == reflect.Bool && equality:
		want, err := strconv.ParseBool(rule.Param)
		t.holds = func(_ context.Context, v reflect.Value) bool { return (v.Bool() == want) == o.equal }
		return replace(err, errors.New("needs true or false"))
	case kind == reflect.String || kind == reflect.Slice || kind == reflect.Array || kind == reflect.Map:
		return boundSize(t, o, kind, rule.Param)
	case s.Kind == Duration:
		limit, err := time.ParseDuration(rule.Param)
		if err == nil {
			return compareWith(t, o, reflect.Value.Int, int64(limit), nil)
		}
		nanoseconds, err := strconv.ParseInt(rule.Param, 0, 64)
		return compareWith(t, o, reflect.Value.Int, nanoseconds, replace(err, errors.New("needs a duration, such as 1h30m")))
	case zero.CanInt():
		limit, err := strconv.ParseInt(rule.Param, 0, 64)
		t.holds = func(_ context.Context, v reflect.Value) bool { return o.allows(cmp.Compare(v.Int(), limit)) }
		return replace(err, errNotWhole)
	case zero.CanUint():
		limit, err := strconv.ParseUint(rule.Param, 0, 64)
		return compareWith(t, o, reflect.Value.Uint, limit, replace(err, errors.New("needs a whole number, 0 or more")))
	case zero.CanFloat():
		limit, err := strconv.ParseFloat(rule.Param, s.Type.Bits())
		t.holds = func(_ context.Context, v reflect.Value) bool {
			f := v.Float() // NaN is in no order, and only unequal.
			return (o.less && f < limit) || (o.equal && f == limit) || (o.more && f > limit) || (o.less && o.more && f != limit)
		}
		return replace(err, errors.New("needs a number"))
	case s.Numeric:
		limit, ok := new(big.Rat).SetString(rule.Param)
		if !ok {
			return errors.New("needs a number")
		}
		t.holds = func(_ context.Context, v reflect.Value) bool {
			n, ok := exact(v)
			return ok && o.allows(n.Cmp(limit))
		}
		return nil
	case isTime(s.Type) && rule.Name != "len":
		return boundTime(t, o, rule.Param)
	}
	return errWrongType
}

func isNumber(zero reflect.Value, param string) bool {
	_, err := scalar.Float(param)
	return err == nil && plainKind(zero.Type()) == Number
}

func replace(err, with error) error {
	if err != nil {
		return with
	}
	return nil
}

func compareWith[T cmp.Ordered](t *test, o order, read func(reflect.Value) T, limit T, err error) error {
	t.holds = func(_ context.Context, v reflect.Value) bool { return o.allows(cmp.Compare(read(v), limit)) }
	return err
}

func boundSize(t *test, o order, kind reflect.Kind, param string) error {
	parsed, err := strconv.ParseInt(param, 0, 0)
	limit := int(parsed)
	t.args["count"] = limit
	if kind == reflect.String {
		t.variant = "_length"
		t.holds = func(_ context.Context, v reflect.Value) bool {
			// A character takes one to four bytes, so the size settles most texts.
			switch text := v.String(); {
			case len(text) < limit:
				return o.less
			case (len(text)+3)/4 > limit:
				return o.more
			default:
				return o.allows(cmp.Compare(utf8.RuneCountInString(text), limit))
			}
		}
		return replace(err, errNotWhole)
	}
	t.variant, t.fits = "_items", func(count int) bool { return o.allows(cmp.Compare(count, limit)) }
	return compareWith(t, o, reflect.Value.Len, limit, replace(err, errNotWhole))
}

func boundTime(t *test, o order, param string) error {
	if param == "" && o.less == o.more {
		return errors.New("needs an ISO date")
	}
	if param == "" {
		t.variant = "_now"
	} else if _, err := scalar.Time(param, nil); err != nil {
		return errors.New("needs an ISO date, or nothing for now")
	}
	t.holds = func(ctx context.Context, v reflect.Value) bool {
		app := ambient.From(ctx).App
		limit := app.Now()
		if param != "" {
			limit, _ = scalar.Time(param, app.Location())
		}
		return o.allows(timeOf(v).Compare(limit))
	}
	return nil
}

// exact is any number as a fraction. It reports false for NaN and the infinities.
func exact(v reflect.Value) (*big.Rat, bool) {
	switch {
	case v.CanInt():
		return new(big.Rat).SetInt64(v.Int()), true
	case v.CanUint():
		return new(big.Rat).SetUint64(v.Uint()), true
	case v.CanFloat():
		return new(big.Rat).SetString(strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()))
	}
	return new(big.Rat).SetString(textOf(v))
}
