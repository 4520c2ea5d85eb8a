package i18n

import (
	"context"
	"strconv"
	"time"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/internal/timespan"
)

// AppendHumanTime appends how far t is from now, such as "2 hours ago" or "in a
// month", in the locale of ctx. The result is plain text, not escaped for JSON.
// It allocates nothing once it has seen the locale and the count.
//
// The messages are time.past.UNIT and time.future.UNIT, where UNIT is seconds,
// minute, minutes, hour, hours, day, days, month, months, year or years.
func AppendHumanTime(ctx context.Context, dst []byte, t, now time.Time) []byte {
	span := timespan.Between(t, now)
	message, plurals := find(ctx, func(s *shelf) *catalog.Message {
		if span.Future {
			return s.phrasebook()[span.Unit].future
		}
		return s.phrasebook()[span.Unit].past
	})
	for text := message.Text(plurals.OfWhole(span.Count)); text != ""; {
		before, name, after := catalog.CutPlaceholder(text)
		if name == "count" {
			dst = strconv.AppendUint(append(dst, before...), uint64(span.Count), 10)
		} else {
			dst = append(dst, text[:len(text)-len(after)]...)
		}
		text = after
	}
	return dst
}

// phrasebook has whole phrases, because "ago" and "in" govern different cases in many languages.
type phrasebook [len(timespan.UnitNames)]struct{ past, future *catalog.Message }

func (s *shelf) phrasebook() *phrasebook {
	if book := s.phrases.Load(); book != nil {
		return book
	}
	book := new(phrasebook)
	for unit, name := range timespan.UnitNames {
		book[unit].past, book[unit].future = s.message("time.past."+name), s.message("time.future."+name)
	}
	s.phrases.Store(book)
	return book
}
