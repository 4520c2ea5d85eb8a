package bind

import (
	"context"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/reflectx/validate"
)

// Input is a request that has been read and is ready to be bound, any number of
// times. It is for one goroutine, and must not be used after [Input.Release].
type Input struct {
	settings
	// request is nil for input that came another way.
	request *http.Request
	tape    tape.Tape
	// body is 0 when there is none, and query until it is needed.
	body, query tape.Ref
	// size is the length of the text that the tape's nodes point into.
	size       int
	uploads    []Upload
	sent, kept []*reflectx.Field

	buffer []byte
	binder binder
}

var inputs = sync.Pool{New: func() any {
	in := &Input{}
	in.tape.Reset()
	return in
}}

// largeSize is the size past which an input counts as large.
const largeSize = 4 << 10

// roomy keeps one released input for the next large body. The pool would hand
// that body any input, and lose the grown ones to the collector.
var roomy atomic.Pointer[Input]

// newInput takes the size of the body, where that is known.
func newInput(options []Option, size int64) (in *Input) {
	if size > largeSize {
		in = roomy.Swap(nil)
	}
	if in == nil {
		in = inputs.Get().(*Input)
	}
	for _, option := range options {
		option(&in.settings)
	}
	in.limits = in.limits.or(defaultLimits)
	return in
}

// Read reads and parses the body of r. The query, the headers and the path are
// left until a type asks for them.
func Read(r *http.Request, options ...Option) (*Input, error) {
	in := newInput(options, r.ContentLength)
	in.request = r
	return in.unless(in.readBody(r))
}

// ReadJSON parses a JSON document as [Read] would. Empty data is no body.
func ReadJSON(data []byte, options ...Option) (*Input, error) {
	in := newInput(options, int64(len(data)))
	if int64(len(data)) > in.limits.Body {
		return in.unless(tooLarge("input.body_too_large", in.limits.Body))
	}
	return in.unless(in.parse(data, jsonMedia, ""))
}

func (in *Input) unless(err error) (*Input, error) {
	if err != nil {
		in.Release()
		return nil, err
	}
	return in, nil
}

// Bind fills and validates what dst points to: a struct, a list, a map or any
// other value. After an error dst is partly written. It never writes through a
// slice, map or pointer that dst held, so a shallow copy keeps the old record.
func (in *Input) Bind(ctx context.Context, dst any, mode Mode) error {
	pointer := reflect.ValueOf(dst)
	if pointer.Kind() != reflect.Pointer || pointer.IsNil() {
		return fmt.Errorf("bind needs a pointer to fill, not %T or nil", dst)
	}
	set := (*schema.Set)(validate.From(ctx))
	s, err := set.Of(pointer.Type().Elem())
	if err != nil {
		return err
	}
	b := in.start(ctx, set)
	b.root(s, pointer.Elem(), mode)
	failed, err := schema.Report[validate.Error](&b.run)
	if len(failed) > 0 {
		return validate.Errors(failed)
	}
	return err
}

func (in *Input) start(ctx context.Context, set *schema.Set) *binder {
	b := &in.binder
	if b.run.Ctx != nil {
		b.reset()
	}
	b.in, b.tape, in.sent = in, &in.tape, in.sent[:0]
	b.run.Start(ctx, set, in.limits.Errors)
	b.run.Request = in.request
	return b
}

// Keep has Bind leave a top-level field as dst holds it, whatever was sent. The
// rules of the other fields see that value, and of its own rules only those that
// involve a changed field run.
func (in *Input) Keep(field *reflectx.Field) { in.kept = append(in.kept, field) }

// Sent lists the top-level fields that the last Bind took a value or null for,
// in field order.
func (in *Input) Sent() []*reflectx.Field { return slices.Clone(in.sent) }

// Release removes the uploaded files and frees the input for another request.
// The values that were bound stay valid.
func (in *Input) Release() {
	if in == nil || in.limits == (Limits{}) {
		return
	}
	remove(in.uploads)
	in.tape.Reset()
	in.binder.reset()
	if cap(in.buffer) > 64<<10 {
		in.buffer = nil
	}
	in.settings, in.request, in.uploads, in.sent = settings{}, nil, nil, in.sent[:0]
	large := in.size > largeSize
	in.body, in.query, in.size, in.kept = 0, 0, 0, in.kept[:0]
	if large {
		// It may be kept for long, so it must hold nothing of a client's.
		clear(in.buffer[:cap(in.buffer)])
	}
	if !large || !roomy.CompareAndSwap(nil, in) {
		inputs.Put(in)
	}
}

func (in *Input) newForm() tape.Form { return in.tape.NewForm(in.limits.Keys, in.limits.Depth) }
