package resource

import (
	"reflect"
	"slices"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

// op is how a record's loop writes one field.
type op uint8

const (
	// opCall calls the field's encoder.
	opCall op = iota
	// opGeneral is for a field with any condition, method or fallback.
	opGeneral
	opString
	opInt
	opInt64
	opQuotedInt64
	opBool
	opTime
	opLocalized
	opRecord
)

// shortKeySize is the most that a key of the loop may take. A copy of fixed size needs no call.
const shortKeySize = 32

// shortcut is what the loop needs to write a field by itself.
type shortcut struct {
	op op
	// indirect says that op applies to what the field points to.
	indirect bool
	// record is set under opRecord.
	record *record
	// shortKey is in halves, which are copied without a check for overlap.
	shortKey    [2][shortKeySize / 2]byte
	shortKeyLen int
}

// general is the shortcut of a field that has none.
var general = shortcut{op: opGeneral}

func (c *compiler) shortcut(t reflect.Type, s style, key string) shortcut {
	if len(key) > shortKeySize {
		return general
	}
	short, target := shortcut{shortKeyLen: len(key)}, c.codec(t, s)
	copy(short.shortKey[1][:], key[copy(short.shortKey[0][:], key):])
	if t.Kind() == reflect.Pointer {
		target = c.codec(t.Elem(), s)
	}
	// A type that is still being compiled contains itself, and its encoder counts the depth.
	if target.op != opCall && target.encode != nil {
		short.op, short.indirect, short.record = target.op, t.Kind() == reflect.Pointer, target.record
	}
	return short
}

// fields is the hot loop.
func (e *encoder) fields(b []byte, p mem.Addr, steps []step) []byte {
	for i := range steps {
		s := &steps[i]
		if cap(b)-len(b) < shortKeySize {
			b = slices.Grow(b, shortKeySize)
		}
		key := mem.As[[2][shortKeySize / 2]byte](mem.Spare(b))
		key[0] = s.shortKey[0]
		key[1] = s.shortKey[1]
		b = b[:len(b)+s.shortKeyLen]

		at, value := p.Add(s.place.offset), len(b)
		if s.indirect {
			if at = at.Deref(); at.IsNil() {
				b = s.absent(b)
				continue
			}
		}
		switch s.op {
		case opGeneral:
			b = e.field(b, p, s)
			continue
		case opString:
			b = jsonout.String(b, *mem.As[string](at))
			continue
		case opInt:
			b = jsonout.Int(b, int64(*mem.As[int](at)))
			continue
		case opInt64:
			b = jsonout.Int(b, *mem.As[int64](at))
			continue
		case opQuotedInt64:
			b = append(jsonout.Int(append(b, '"'), *mem.As[int64](at)), '"')
			continue
		case opBool:
			b = jsonout.Bool(b, *mem.As[bool](at))
			continue
		case opTime:
			if t := mem.As[time.Time](at); !t.IsZero() {
				b = jsonout.ISO(b, *t)
				continue
			}
		case opLocalized:
			b = e.localized(b, *mem.As[i18n.Text](at))
		case opRecord:
			b = s.record.encode(e, b, at)
		default:
			b = s.encode(e, b, at)
		}
		if len(b) == value {
			b = s.absent(b)
		}
	}
	return b
}

// absent takes back the key that b ends in, or gives it the value that stands in.
func (s *step) absent(b []byte) []byte {
	if s.whenAbsent == "" {
		return b[:len(b)-len(s.key)]
	}
	return append(b, s.whenAbsent...)
}
