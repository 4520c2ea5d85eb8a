package schema

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// Run is the state of one check: where it is, what has failed, and what the
// database is still to be asked. It can be used again after [Run.Reset].
type Run struct {
	Ctx context.Context
	// Request may be nil.
	Request *http.Request
	// Rehearsal leaves out the database and the application's own code.
	Rehearsal bool

	set   *Set
	limit int
	// err is what stopped the run, when that was not a field.
	err      error
	path     []step
	failures []failure
	pending  []pending
	frame    Frame
	states   []State
}

// step is one part of a path. Paths sort by their positions.
type step struct {
	field    *Field
	key      string
	position int
	// item marks a list index, which is position unless key is set. named marks
	// a key that messages call by its name.
	item, named bool
}

type failure struct {
	path          []step
	rule, variant string
	args          map[string]any
	// others are the fields for :other.
	others []string
	// message is set when it is translated already.
	message string
	// first puts it before the other failures of its field.
	first bool
	// blank says that the value was a blank text.
	blank bool
}

// Start begins a check that reports at most limit errors.
func (r *Run) Start(ctx context.Context, set *Set, limit int) {
	r.Ctx, r.set, r.limit = ctx, set, limit
}

// Reset lets go of everything that the last check saw.
func (r *Run) Reset() {
	clear(r.path[:cap(r.path)])
	*r = Run{path: r.path[:0], states: r.states[:0]}
}

// Enter steps into a field.
func (r *Run) Enter(f *Field) {
	s := r.push(f.Position)
	s.field = f
}

// push fills a step in place, which is much faster than copying one in.
func (r *Run) push(position int) *step {
	r.path = append(r.path, step{})
	s := &r.path[len(r.path)-1]
	s.position = position
	return s
}

// EnterItem steps into a list. key is the index as the client wrote it, or "".
func (r *Run) EnterItem(position int, key string) {
	s := r.push(position)
	s.key, s.item = key, true
}

// EnterKey steps into a map: to the key itself, or to its value.
func (r *Run) EnterKey(position int, key string, itself bool) {
	s := r.push(position)
	s.key, s.named = key, itself
}

// Leave steps back out.
func (r *Run) Leave() { r.path = r.path[:len(r.path)-1] }

// Depth is the length of the current path.
func (r *Run) Depth() int { return len(r.path) }

// Fail reports the current value.
func (r *Run) Fail(rule, variant string, args map[string]any) {
	r.add(failure{rule: rule, variant: variant, args: args})
}

// FailKey reports a key of the current value that has no field.
func (r *Run) FailKey(position int, key, rule string, args map[string]any) {
	r.EnterKey(position, key, true)
	r.Fail(rule, "", args)
	r.Leave()
}

func (r *Run) add(f failure) {
	// A failure that was rewound leaves its path to the next, as unions try member after member.
	var spare []step
	if n := len(r.failures); n < cap(r.failures) {
		spare = r.failures[:n+1][n].path[:0]
	}
	f.path = append(spare, r.path...)
	r.failures = append(r.failures, f)
}

// Abort ends the run with an error that is not about a field.
func (r *Run) Abort(err error) { r.err = cmp.Or(r.err, err) }

// Done reports whether there is no point in reading on. It takes one failure
// more than the limit to know that some are left out.
func (r *Run) Done() bool { return r.err != nil || len(r.failures) > r.limit }

// Mark is a point in a run, to ask about or to go back to.
type Mark struct{ failures, pending int }

// Mark returns the current point.
func (r *Run) Mark() Mark { return Mark{len(r.failures), len(r.pending)} }

// FailedSince reports whether anything has failed since m.
func (r *Run) FailedSince(m Mark) bool { return r.err != nil || len(r.failures) > m.failures }

// Rewind forgets the failures and the database questions since m.
func (r *Run) Rewind(m Mark) { r.failures, r.pending = r.failures[:m.failures], r.pending[:m.pending] }

// Trial is the failures of an attempt that was taken back.
type Trial []failure

// Withdraw is [Run.Rewind] that returns the failures, for [Run.Restore].
func (r *Run) Withdraw(m Mark) Trial {
	trial := slices.Clone(r.failures[m.failures:])
	clear(r.failures[m.failures:])
	r.Rewind(m)
	return trial
}

// Restore reports the failures of a trial after all.
func (r *Run) Restore(trial Trial) { r.failures = append(r.failures, trial...) }

// Overfull fails a list or map that has more items than its rules allow, before
// any memory is spent on them.
func (r *Run) Overfull(s *Value, count int) bool {
	for i := range s.tests {
		if t := &s.tests[i]; t.fits != nil && t.fits(0) && t.rule != "ne" && !t.fits(count) {
			r.Fail(t.rule, t.variant, t.args)
			return true
		}
	}
	return false
}

// Accept runs the rules of s on v, which is no wrapper, and whose contents have
// been checked since m. It reports whether they and it are all good.
func (r *Run) Accept(s *Value, v reflect.Value, m Mark) bool {
	whole := !r.FailedSince(m)
	switch {
	case s.Required && whole && Blank(v):
		r.Fail("required", "", nil)
		return false
	case (s.omitEmpty || s.omitZero) && s.omits(v):
		return whole
	}
	for i := range s.tests {
		switch t := &s.tests[i]; {
		case !whole && t.fits == nil:
		case t.holds != nil && !t.holds(r.Ctx, v):
			r.failTest(t, v)
			return false
		case t.judge != nil && !r.Rehearsal && !r.judged(t, v):
			return false
		}
	}
	if whole && s.Kind == Localized {
		for i := range v.Len() {
			if whole = r.Accept(s.Elem, v.Index(i).Field(1), m); !whole {
				break
			}
		}
	}
	if whole && s.validates {
		whole = r.consult(v, nil)
	}
	if whole && len(s.lookups) > 0 && !r.Rehearsal {
		r.ask(s, v)
	}
	return whole
}

func (s *Value) omits(v reflect.Value) bool {
	sized := v.Kind() == reflect.Slice || v.Kind() == reflect.Map
	return v.IsZero() || (s.omitZero && sized && v.Len() == 0)
}

func (r *Run) failTest(t *test, v reflect.Value) {
	r.add(failure{rule: t.rule, variant: t.variant, args: t.args, blank: Blank(v)})
}

// judged reports whether the judge of t accepts v.
func (r *Run) judged(t *test, v reflect.Value) bool {
	switch err := t.judge(r.Ctx, v); {
	case err == nil:
		return true
	case errors.Is(err, ErrRefused):
		r.failTest(t, v)
	default:
		r.Refuse(err, nil, t.args)
	}
	return false
}

// consult calls the Validate method of v, whose fields, if any, are those of o.
func (r *Run) consult(v reflect.Value, o *Object) bool {
	if r.Rehearsal {
		return true
	}
	validator, _ := reflect.TypeAssert[selfValidating](v.Addr())
	err := validator.Validate(r.Ctx)
	if err != nil {
		r.Refuse(err, o, nil)
	}
	return err == nil
}

// Refuse records what application code says of the current value. An error that
// is not about fields ends the run.
func (r *Run) Refuse(err error, o *Object, args i18n.Args) {
	refusals, ok := r.set.hooks.Refusals(err)
	if !ok {
		r.Abort(err)
	}
	depth := len(r.path)
	for i, refusal := range refusals {
		within := o
		for key := range strings.FieldsFuncSeq(refusal.Path, func(r rune) bool { return r == '.' }) {
			within = r.follow(within, key, i)
		}
		merged := map[string]any{}
		maps.Copy(merged, args)
		maps.Copy(merged, refusal.Args)
		r.add(failure{rule: refusal.Rule, args: merged, message: refusal.Message})
		r.path = r.path[:depth]
	}
}

// follow enters one key of a path that application code gave, and returns the
// struct that the next key would belong to, when that is known.
func (r *Run) follow(o *Object, key string, turn int) *Object {
	if index, ok := tape.Index(key); ok {
		r.EnterItem(index, key)
		return o
	}
	if o == nil {
		r.EnterKey(turn, key, true)
		return nil
	}
	for _, f := range o.Fields {
		if f.Key == key || f.Name == key {
			r.Enter(f)
			return f.Schema.object()
		}
	}
	return r.follow(nil, key, len(o.Fields)+turn)
}

// object is the struct that s is, or is a list of.
func (s *Value) object() *Object {
	if s == nil {
		return nil
	}
	if s = s.Inner(); s.Kind == List || s.Kind == Tuple {
		s = s.Elem.Inner()
	}
	return s.Object
}
