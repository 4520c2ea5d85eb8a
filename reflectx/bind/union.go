package bind

import (
	"net/http"
	"reflect"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// trials is the state of the search for the member of a union.
type trials struct {
	// depth counts the searches under way, which nest as the unions do.
	depth int
	// strict turns coercion off.
	strict bool
	// misfitAt is the depth of the last value that was of the wrong type.
	misfitAt      int
	spent, budget int
	// begun counts searches, and wasted the steps of failed members that held one.
	begun, wasted int
}

// A search may read the input this many times over, which nested unions could
// otherwise make exponential. A step is one node, or that many bytes of text.
const rereads, stepBytes = 64, 64

// maxWasted does not grow with the input, so that size buys no more guesses.
const maxWasted = 250_000

func (b *binder) spend(n tape.Ref) bool {
	node := b.tape.At(n)
	b.trials.spent += 1 + int(node.Count)
	if node.Count == 0 {
		b.trials.spent += len(node.Text) / stepBytes
	}
	// Only a union that is its own member nests far deeper than its input.
	if b.trials.spent > b.trials.budget || b.trials.wasted > maxWasted || b.trials.depth > 8*(b.run.Depth()+1) {
		b.run.Abort(&Error{Status: http.StatusBadRequest, Key: "input.too_complex"})
	}
	return !b.run.Done()
}

func (b *binder) union(o *schema.Object, dst reflect.Value, n tape.Ref, old past) (ok bool) {
	outer := b.run.Open(o, dst, false)
	if o.Plan.Discriminator != "" {
		ok = b.discriminate(o, dst, b.nested(n, '{'), old)
	} else {
		ok = b.search(o, dst, n, old)
	}
	b.run.CloseUnion(outer)
	return ok
}

func (b *binder) discriminate(o *schema.Object, dst reflect.Value, n tape.Ref, old past) bool {
	if !b.tape.At(n).IsObject() {
		return b.misfit("object")
	}
	key := o.Plan.Discriminator
	tag := b.tape.Member(n, key)
	if tag == 0 && b.run.Depth() == 0 {
		tag = b.tape.Member(b.query(), key)
	}
	node := *b.tape.At(tag)
	missing := tag == 0 || node.Kind == tape.Null || isBlank(&node)

	var allowed []string
	for _, choice := range o.Choices {
		if !choice.Member.WritableBy(b.run.Ctx) {
			continue
		}
		stays := missing && old.mode == Patch && isCurrent(choice.Member, dst, old)
		if stays || (!missing && node.Text == choice.Text) {
			return b.try(choice.Member, dst, n, old)
		}
		allowed = append(allowed, choice.Text)
	}
	if missing {
		b.run.FailKey(0, key, "required", nil)
	} else {
		b.run.FailKey(0, key, "oneof", map[string]any{"values": strings.Join(allowed, ", ")})
	}
	return false
}

func isCurrent(member *schema.Field, union reflect.Value, old past) bool {
	value, ok := member.Value(union)
	return old.stored && ok && !value.IsNil()
}

// try binds one member, and makes it the only one of dst if it is good.
func (b *binder) try(member *schema.Field, dst reflect.Value, n tape.Ref, old past) bool {
	fresh := reflect.New(dst.Type()).Elem()
	place := member.Settable(fresh)
	if isCurrent(member, dst, old) {
		place.Set(member.Settable(dst))
	} else {
		old = past{}
	}
	field := b.field
	if member.Tags.In != nil {
		b.field = member
	}
	state := b.take(member.Schema, place, n, old)
	if b.field = field; state == schema.Missing {
		return b.misfit("union")
	}
	if state != schema.Failed {
		dst.Set(fresh)
	}
	return state != schema.Failed
}

// search tries the members in order, first as they are and then with coercion.
// When all fail and only one was of the right shape, its errors are reported.
func (b *binder) search(o *schema.Object, dst reflect.Value, n tape.Ref, old past) bool {
	if b.trials.budget == 0 {
		b.trials.budget = 1000 + rereads*(b.tape.Len()+b.in.size/stepBytes)
	}
	wasStrict := b.trials.strict
	b.trials.depth++
	b.trials.begun++
	defer func() { b.trials.depth, b.trials.strict = b.trials.depth-1, wasStrict }()

	// nearest is set by the first pass in which just one member was of the right shape.
	var nearest schema.Trial
	var candidate *schema.Field
	for _, strict := range []bool{true, false} {
		b.trials.strict = strict
		var shaped []*schema.Field
		trials := map[*schema.Field]schema.Trial{}
		for _, member := range o.Fields {
			if !member.WritableBy(b.run.Ctx) {
				continue
			}
			mark, before := b.run.Mark(), b.trials
			b.trials.misfitAt = -1
			if b.try(member, dst, n, old) {
				return true
			}
			if b.trials.begun > before.begun {
				b.trials.wasted = before.wasted + b.trials.spent - before.spent
			}
			fits := b.trials.misfitAt != b.run.Depth()
			if fits {
				shaped = append(shaped, member)
			}
			if fits || member == candidate {
				trials[member] = b.run.Withdraw(mark)
			}
			b.run.Rewind(mark)
		}
		if candidate == nil && len(shaped) == 1 {
			candidate = shaped[0]
		}
		if nearest = trials[candidate]; wasStrict || b.run.Done() {
			break
		}
	}
	if len(nearest) == 0 {
		return b.misfit("union")
	}
	b.run.Restore(nearest)
	b.trials.misfitAt = -1
	return false
}
