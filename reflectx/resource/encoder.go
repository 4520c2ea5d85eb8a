package resource

import (
	"context"
	"fmt"
	"reflect"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/outline"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
)

const (
	// maxRecordDepth is how many records may lie within one another. Deeper ones are left out.
	maxRecordDepth = 10
	// maxNesting and maxBytes turn a cyclic value, or a dense web of records, into an error.
	maxNesting = 1000
	maxBytes   = 256 << 20
	// maxPooledBytes keeps one large answer from pinning its buffer.
	maxPooledBytes = 1 << 20
)

var (
	errTooDeep  = fmt.Errorf("resource: the value nests more than %d levels deep: does it contain itself?", maxNesting)
	errTooLarge = fmt.Errorf("resource: the JSON is larger than %d MiB", maxBytes>>20)
)

// encodeFunc appends the value at p, or nothing when the value is absent. It
// reports a failure to [encoder.fail], after which its output is thrown away.
type encodeFunc func(e *encoder, b []byte, p mem.Addr) []byte

// encoder is the state of one call. Its slices are stacks, kept between calls.
type encoder struct {
	ctx    context.Context
	values *ambient.Values
	locale string
	now    time.Time
	start  int
	err    error

	nesting int
	// selected narrows the next struct that is met.
	selected *selection
	// resolving is set when outgoing resolvers exist; only then is path kept.
	resolving bool
	path      []string
	// outline is nil unless another format is to be cut from this JSON.
	outline *outline.Outline

	ancestors []ancestor
	verdicts  []verdict
	slots     []mem.Slot
	boxes     []any
	keys      []string
	edits     []Fields
	scratch   []byte

	phrases phrases
	// plainBase is a base URL that is known to need no escapes.
	plainBase string
}

// verdict remembers a for= method's answer, which is the same for every record.
type verdict struct {
	field   *reflectx.Field
	visible bool
}

var encoders = sync.Pool{New: func() any { return new(encoder) }}

func newEncoder(ctx context.Context, start int) *encoder {
	e := encoders.Get().(*encoder)
	e.ctx, e.values, e.start = ctx, ambient.From(ctx), start
	e.locale = e.values.Locale()
	e.resolving = len(e.values.Outgoing)+len(e.values.App.Outgoing) > 0
	return e
}

func (e *encoder) release() {
	if cap(e.scratch) > maxPooledBytes {
		e.scratch = nil
	}
	e.ctx, e.values, e.now, e.err, e.selected, e.outline = nil, nil, time.Time{}, nil, nil, nil
	e.ancestors, e.verdicts, e.slots, e.boxes = emptied(e.ancestors), e.verdicts[:0], emptied(e.slots), emptied(e.boxes)
	e.phrases.filled = 0
	encoders.Put(e)
}

// emptied drops what a stack still points to, so that the pool keeps no user's data alive.
func emptied[T any](stack []T) []T {
	clear(stack[:cap(stack)])
	return stack[:0]
}

func (e *encoder) finish(b []byte) ([]byte, error) {
	if e.err != nil {
		return b[:e.start], e.err
	}
	return orNull(b, e.start), nil
}

func (e *encoder) fail(err error) {
	if e.err == nil {
		e.err = err
	}
}

// orNull appends null when nothing has been appended since start.
func orNull(b []byte, start int) []byte {
	if len(b) == start {
		return append(b, "null"...)
	}
	return b
}

// descend runs encode one level down. Every cycle passes through here.
func (e *encoder) descend(b []byte, p mem.Addr, encode encodeFunc) []byte {
	if e.nesting >= maxNesting {
		e.fail(errTooDeep)
	}
	if !e.proceeds(b) {
		return b
	}
	e.nesting++
	b = encode(e, b, p)
	e.nesting--
	return b
}

func (e *encoder) proceeds(b []byte) bool {
	if len(b)-e.start > maxBytes {
		e.fail(errTooLarge)
	}
	return e.err == nil
}

func (e *encoder) value(b []byte, v any) []byte { return e.dynamic(b, v, uncast) }

// dynamic appends v by its run-time type. A value that its cast does not fit is absent.
func (e *encoder) dynamic(b []byte, v any, codecs *table) []byte {
	if v == nil {
		return b
	}
	t := reflect.TypeOf(v)
	c := codecs.codec(t)
	if c.unfit {
		return b
	}
	if err := c.check(); err != nil {
		e.fail(err)
		return b
	}
	if c.needsCopy {
		own := reflect.New(t)
		own.Elem().Set(reflect.ValueOf(v))
		return e.descend(b, mem.Target(own), c.encode)
	}
	top := len(e.boxes)
	e.boxes = append(e.boxes, v)
	address := mem.Boxed(&e.boxes[top])
	if c.pointerShaped {
		address = mem.BoxedWord(&e.boxes[top])
	}
	b = e.descend(b, address, c.encode)
	e.boxes = e.boxes[:top]
	return b
}

// computed appends what a method returns for the value at p.
func (e *encoder) computed(b []byte, p mem.Addr, get mem.Getter, encode encodeFunc, method string) []byte {
	top := len(e.slots)
	e.slots = append(e.slots, mem.Slot{})
	if result, err := get(p, e.ctx, &e.slots[top]); err != nil {
		e.fail(fmt.Errorf("%s: %w", method, err))
	} else {
		b = encode(e, b, result)
	}
	e.slots = e.slots[:top]
	return b
}

func (e *encoder) sees(f *reflectx.Field) bool {
	for _, v := range e.verdicts {
		if v.field == f {
			return v.visible
		}
	}
	visible := f.VisibleTo(e.ctx)
	e.verdicts = append(e.verdicts, verdict{f, visible})
	return visible
}

// clock is read once, so that one answer has one present.
func (e *encoder) clock() time.Time {
	if e.now.IsZero() {
		e.now = e.values.App.Now()
	}
	return e.now
}
