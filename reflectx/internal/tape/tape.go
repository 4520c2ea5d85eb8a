// Package tape holds parsed input as one flat, reusable list of nodes. JSON,
// forms and queries all become the same tree, so that one binder reads them.
package tape

import (
	"iter"
	"slices"
)

// Ref names a node of a [Tape]. The zero Ref is no node, and its kind is None.
type Ref int32

// Kind is what a node holds.
type Kind uint8

// The kinds. Those from Text on come from forms, whose values have no types.
const (
	None Kind = iota
	Null
	Bool
	Number
	String
	Object
	Array

	Text
	// Fields is a form's object. With numbers for keys it can stand for a list.
	Fields
	// Repeated holds the values of a key that came more than once.
	Repeated
	File
	// Mixed is a key that was used in two ways, as in a=1&a[b]=2.
	Mixed
)

// Node is one value. A pointer to it is valid until the tape grows.
type Node struct {
	Key string
	// Text is a scalar's text without quotes, or the source of a JSON container.
	Text  string
	Count int32
	// File is the caller's number for an upload.
	File int32

	first, last, next Ref

	Kind Kind
	// Dirty marks NUL or invalid UTF-8 in the text. In JSON it also marks the
	// containers around such a text or key.
	Dirty bool
}

// IsObject reports whether the node has named members.
func (n *Node) IsObject() bool { return n.Kind == Object || n.Kind == Fields }

// IsText reports whether the node is a JSON string or a form value.
func (n *Node) IsText() bool { return n.Kind == String || n.Kind == Text }

// scanLimit is the number of members up to which a scan beats a map.
const scanLimit = 16

// member is a key of the object whose first child is first. Copies of an object
// share their children, and so their entries.
type member struct {
	first Ref
	key   string
}

// Tape is a list of nodes. Call Reset before its first use.
type Tape struct {
	// nodes is zero beyond its length.
	nodes []Node
	index map[member]Ref
	// expected follows the member that was found last, in the object whose first
	// child is within. Keys mostly arrive in the order in which they are asked for.
	within, expected Ref
}

// Reset empties the tape, and lets go of a list that one large input has grown.
func (t *Tape) Reset() {
	if cap(t.nodes) > 1<<14 {
		t.nodes = nil
	}
	clear(t.nodes)
	t.nodes, t.index = append(t.nodes[:0], Node{}), nil
	t.within, t.expected = 0, 0
}

// Len is the number of nodes.
func (t *Tape) Len() int { return len(t.nodes) }

// At returns a node.
func (t *Tape) At(ref Ref) *Node { return &t.nodes[ref] }

// New adds a node that has no parent.
func (t *Tape) New(node Node) Ref {
	if len(t.nodes) == cap(t.nodes) {
		// Left to append, a large input would be copied many times over.
		t.nodes = slices.Grow(t.nodes, len(t.nodes))
	}
	t.nodes = append(t.nodes, node)
	return Ref(len(t.nodes) - 1)
}

// NewText adds a form value that has no parent.
func (t *Tape) NewText(text string) Ref {
	return t.New(Node{Kind: Text, Text: text, Dirty: IsDirty(text)})
}

// Adopt makes child the last child of parent.
func (t *Tape) Adopt(parent, child Ref) {
	p := &t.nodes[parent]
	if p.Count++; p.first == 0 {
		p.first = child
	} else {
		t.nodes[p.last].next = child
	}
	p.last = child
	if p.Count > scanLimit && p.IsObject() {
		t.remember(parent, child)
	}
}

func (t *Tape) remember(parent, child Ref) {
	if t.index == nil {
		t.index = map[member]Ref{}
	}
	p := &t.nodes[parent]
	if p.Count == scanLimit+1 {
		child = p.first
	}
	for ; child != 0; child = t.nodes[child].next {
		t.index[member{p.first, t.nodes[child].Key}] = child
	}
}

// Member returns the child of an object that has a key, or 0.
func (t *Tape) Member(object Ref, key string) Ref {
	o := &t.nodes[object]
	if !o.IsObject() {
		return 0
	}
	if o.Count > scanLimit {
		return t.index[member{o.first, key}]
	}
	if child := t.expected; child != 0 && t.within == o.first && t.nodes[child].Key == key {
		t.expected = t.nodes[child].next
		return child
	}
	for child := o.first; child != 0; {
		node := &t.nodes[child]
		if len(node.Key) == len(key) && (key == "" || node.Key[0] == key[0]) && node.Key == key {
			t.within, t.expected = o.first, node.next
			return child
		}
		child = node.next
	}
	return 0
}

// Children yields the children of a node with their positions.
func (t *Tape) Children(parent Ref) iter.Seq2[int, Ref] {
	return func(yield func(int, Ref) bool) {
		for i, child := 0, t.nodes[parent].first; child != 0 && yield(i, child); i++ {
			child = t.nodes[child].next
		}
	}
}

// detached adds a copy of a node that has no siblings.
func (t *Tape) detached(ref Ref) Ref {
	node := t.nodes[ref]
	node.next = 0
	return t.New(node)
}

// Fault says why a whole document cannot be read, as a message key and its arguments.
type Fault struct {
	Key  string
	Args map[string]any
}

// OverLimit is the fault of input that has passed a limit.
func OverLimit(key string, limit int) *Fault {
	return &Fault{Key: key, Args: map[string]any{"limit": limit}}
}
