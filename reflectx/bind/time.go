package bind

import (
	"reflect"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/tags"
)

func (b *binder) time(dst reflect.Value, n tape.Ref) bool {
	t, err := b.instant(n)
	if err != nil {
		return b.fits(err)
	}
	if place, ok := reflect.TypeAssert[*time.Time](dst.Addr()); ok {
		*place = t
	} else {
		dst.Set(reflect.ValueOf(t).Convert(dst.Type()))
	}
	return true
}

// sameInstant reports whether a node spells the time that dst holds, whole or to the millisecond that is shown.
func (b *binder) sameInstant(s *schema.Value, dst reflect.Value, n tape.Ref) bool {
	if s.Inner().Kind != schema.Time {
		return false
	}
	for s.Kind != schema.Time {
		switch {
		case s.Kind == schema.Pointer && !dst.IsNil():
			s, dst = s.Elem, dst.Elem()
		case s.Kind == schema.Nullable && dst.Field(1).Bool():
			s, dst = s.Elem, dst.Field(0)
		default:
			return false
		}
	}
	held, _ := reflect.TypeAssert[time.Time](dst.Convert(reflect.TypeFor[time.Time]()))
	sent, err := b.instant(n)
	return err == nil && (sent.Equal(held) || sent.Equal(held.Truncate(time.Millisecond)))
}

// instant reads ISO text, a date envelope, or the one form in which the field is shown.
func (b *binder) instant(n tape.Ref) (time.Time, error) {
	zone := ambient.From(b.run.Ctx).App.Location()
	node := b.tape.At(n)
	if b.tape.IsEnvelope(n) {
		return b.envelope(n, zone)
	}
	t, err := time.Time{}, error(scalar.NotTime)
	if node.IsText() {
		if t, err = scalar.Time(node.Text, zone); err == nil {
			return t, nil
		}
	}
	if b.field == nil || b.field.Tags.Res == nil || len(b.field.Tags.Res.Date) != 1 {
		return t, err
	}
	switch res := b.field.Tags.Res; res.Date[0] {
	case tags.DateTimestamp:
		if t, notMillis := fromMillis(node.Text); notMillis == nil {
			return t, nil
		}
	case tags.DateFormat:
		// A layout without a year would make one up.
		if t, unlike := time.ParseInLocation(res.Layout, strings.TrimSpace(node.Text), zone); unlike == nil && inRange(t) {
			return t.UTC(), nil
		}
	}
	return t, err
}

// envelope refuses an iso and a timestamp that disagree: one of them was edited,
// and there is no telling which.
func (b *binder) envelope(n tape.Ref, zone *time.Location) (time.Time, error) {
	iso, stamp := b.tape.Member(n, string(tags.DateISO)), b.tape.Member(n, string(tags.DateTimestamp))
	stamped, stampErr := fromMillis(b.tape.At(stamp).Text)
	if iso == 0 {
		return stamped, stampErr
	}
	t, err := scalar.Time(b.tape.At(iso).Text, zone)
	if err == nil && stamp != 0 && (stampErr != nil || stamped.UnixMilli() != t.UnixMilli()) {
		return t, scalar.NotTime
	}
	return t, err
}

func fromMillis(text string) (time.Time, error) {
	millis, err := scalar.Int(text)
	if err != nil {
		return time.Time{}, scalar.NotTime
	}
	if t := time.UnixMilli(millis).UTC(); inRange(t) {
		return t, nil
	}
	return time.Time{}, scalar.OutOfRange
}

// inRange reports whether every database can hold t.
func inRange(t time.Time) bool { return t.UTC().Year() >= 1 && t.UTC().Year() <= 9999 }
