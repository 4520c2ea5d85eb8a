package tape

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// Pairs yields the decoded keys and values of a form or a query. Only & parts
// them, so a semicolon is text.
func Pairs(encoded string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for pair := range strings.SplitSeq(encoded, "&") {
			key, value, _ := strings.Cut(pair, "=")
			if pair != "" && !yield(Unescape(key), Unescape(value)) {
				return
			}
		}
	}
}

// SplitKey appends the steps of a key such as a[0].b, where "" stands for [].
// A dot between brackets is text, and a key outside the grammar is one step.
// It stops once there are more steps than most.
func SplitKey(steps []string, key string, most int) []string {
	for rest := key; rest != "" && len(steps) <= most; {
		var step string
		var ok bool
		if rest[0] == '[' {
			step, rest, ok = strings.Cut(rest[1:], "]")
			ok = ok && (step != "" || len(steps) > 0)
		} else {
			if ok = len(steps) == 0; !ok {
				rest, ok = strings.CutPrefix(rest, ".")
			}
			end := strings.IndexAny(rest, "[.")
			if end < 0 {
				end = len(rest)
			}
			step, rest, ok = rest[:end], rest[end:], ok && end > 0
		}
		if !ok {
			return append(steps[:0], key)
		}
		steps = append(steps, step)
	}
	if len(steps) == 0 {
		return append(steps, key)
	}
	return steps
}

// Form builds the tree of one form or query.
type Form struct {
	Root Ref

	tape                    *Tape
	keys, maxKeys, maxDepth int
}

// NewForm starts a form on the tape.
func (t *Tape) NewForm(maxKeys, maxDepth int) Form {
	return Form{Root: t.New(Node{Kind: Fields}), tape: t, maxKeys: maxKeys, maxDepth: maxDepth}
}

// AddText adds a value under a key.
func (f *Form) AddText(key, value string) *Fault {
	return f.Add(key, Node{Kind: Text, Text: value, Dirty: IsDirty(value)})
}

// Add adds a Text or File node under a key. A node of kind None only counts
// towards the limit.
func (f *Form) Add(key string, leaf Node) *Fault {
	if f.keys++; f.keys > f.maxKeys {
		return OverLimit("input.too_many_keys", f.maxKeys)
	}
	var room [8]string
	steps := SplitKey(room[:0], key, f.maxDepth)
	if len(steps) > f.maxDepth {
		return OverLimit("input.too_deep", f.maxDepth)
	}
	if leaf.Kind == None {
		return nil
	}
	at := f.Root
	for i, step := range steps {
		if step == "" && i > 0 {
			at = f.tape.element(at, steps[i+1:])
		} else {
			at = f.tape.field(at, step)
		}
		if at == 0 {
			return nil
		}
	}
	f.tape.place(at, leaf)
	return nil
}

// field finds or adds a member. It returns 0 when parent holds something else.
func (t *Tape) field(parent Ref, key string) Ref {
	p := t.At(parent)
	if p.Kind != None && p.Kind != Fields {
		p.Kind = Mixed
		return 0
	}
	p.Kind = Fields
	child := t.Member(parent, key)
	if child == 0 {
		child = t.New(Node{Key: key})
		t.Adopt(parent, child)
	}
	return child
}

// element returns the item that [] means. In a[][x]=1&a[][y]=2 both keys go to
// one item; a new one starts when a key comes again.
func (t *Tape) element(list Ref, rest []string) Ref {
	if !t.spread(list, Array) {
		return 0
	}
	t.At(list).Kind = Array
	if last := t.At(list).last; len(rest) > 0 && t.At(last).Kind == Fields && t.Follow(last, rest) == 0 {
		return last
	}
	item := t.New(Node{})
	t.Adopt(list, item)
	return item
}

func (t *Tape) place(at Ref, leaf Node) {
	if node := t.At(at); node.Kind == None {
		node.Kind, node.Text, node.Dirty, node.File = leaf.Kind, leaf.Text, leaf.Dirty, leaf.File
	} else if t.spread(at, Repeated) {
		t.Adopt(at, t.New(leaf))
	}
}

// spread readies a node to hold several values, of which its own is the first.
func (t *Tape) spread(ref Ref, kind Kind) bool {
	switch node := t.At(ref); node.Kind {
	case None, Array, Repeated:
	case Text, File:
		only := t.detached(ref)
		t.At(only).Key = ""
		node = t.At(ref)
		node.Kind, node.Text, node.Dirty = kind, "", false
		t.Adopt(ref, only)
	default:
		node.Kind = Mixed
		return false
	}
	return true
}

// Follow returns the node that a path of keys leads to, or 0.
func (t *Tape) Follow(from Ref, keys []string) Ref {
	for _, key := range keys {
		from = t.Member(from, key)
	}
	return from
}

// List returns a node whose children are the items of ref, or 0 when it is no
// list. A lone form value is a list of one. Numbered fields are put in order,
// with their gaps closed, and highest is their highest number.
func (t *Tape) List(ref Ref) (list Ref, highest int) {
	switch t.At(ref).Kind {
	case Array, Repeated:
		return ref, 0
	case Text, File:
		list = t.detached(ref)
		t.spread(list, Array)
		return list, 0
	case Fields:
		return t.numbered(ref)
	}
	return 0, 0
}

func (t *Tape) numbered(fields Ref) (list Ref, highest int) {
	type item struct {
		index int
		ref   Ref
	}
	var items []item
	for _, child := range t.Children(fields) {
		index, ok := Index(t.At(child).Key)
		if !ok {
			return 0, 0
		}
		items, highest = append(items, item{index, child}), max(highest, index)
	}
	slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.index, b.index) })
	list = t.New(Node{Kind: Array})
	for _, it := range items {
		t.Adopt(list, t.detached(it.ref))
	}
	return list, highest
}

// Index reads a key of digits. One too large for an int is the largest int.
func Index(key string) (int, bool) {
	if key == "" || strings.Trim(key, "0123456789") != "" {
		return 0, false
	}
	index, _ := strconv.Atoi(key)
	return index, true
}
