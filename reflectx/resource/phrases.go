package resource

import (
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/timespan"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

// phrases remembers the humanTime values of one call, since the times of a list share few.
type phrases struct {
	// slots are valid as far as their bits are set in filled.
	filled uint64
	slots  [64]struct {
		span timespan.Span
		json []byte
	}
}

func (e *encoder) humanTime(b []byte, at time.Time) []byte {
	now := e.clock()
	span := timespan.Between(at, now)
	index := (span.Count + 11*uint32(span.Unit)) % uint32(len(e.phrases.slots))
	slot := &e.phrases.slots[index]
	if e.phrases.filled>>index&1 == 0 || slot.span != span {
		slot.span, slot.json = span, jsonout.Requote(i18n.AppendHumanTime(e.ctx, append(slot.json[:0], '"'), at, now), 0)
		e.phrases.filled |= 1 << index
	}
	return append(b, slot.json...)
}
