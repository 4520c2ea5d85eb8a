package tape

import "hash/maphash"

// humanTime is the member of a date envelope that changes as time passes.
const humanTime = "humanTime"

// Equal reports whether what a client sent is the JSON that it was shown. Keys
// may come in any order, a form value equals any scalar with its text, and the
// humanTime of a date envelope does not count.
func (t *Tape) Equal(sent, shown Ref) bool {
	a, b := t.At(sent), t.At(shown)
	switch b.Kind {
	case None:
		return false
	case Object:
		return a.IsObject() && t.equalMembers(sent, shown)
	case Array:
		if (a.Kind != Array && a.Kind != Repeated) || a.Count != b.Count {
			return false
		}
		for x, y := a.first, b.first; x != 0; x, y = t.nodes[x].next, t.nodes[y].next {
			if !t.Equal(x, y) {
				return false
			}
		}
		return true
	}
	return a.Text == b.Text && (a.Kind == b.Kind || (a.Kind == Text && b.Kind != Null))
}

func (t *Tape) equalMembers(sent, shown Ref) bool {
	envelope := t.At(shown).Count > 1 && t.IsEnvelope(shown)
	unmatched := t.At(sent).Count
	for _, child := range t.Children(shown) {
		key := t.At(child).Key
		twin := t.Member(sent, key)
		if twin != 0 {
			unmatched--
		}
		if ignored := envelope && key == humanTime; !ignored && !t.Equal(twin, child) {
			return false
		}
	}
	return unmatched == 0
}

// IsEnvelope reports whether a node is an object with only the keys of a date envelope.
func (t *Tape) IsEnvelope(ref Ref) bool {
	for _, child := range t.Children(ref) {
		if key := t.At(child).Key; key != "iso" && key != "format" && key != "timestamp" && key != humanTime {
			return false
		}
	}
	return t.At(ref).IsObject()
}

// Hash is the same for nodes that are [Tape.Equal].
func (t *Tape) Hash(seed maphash.Seed, ref Ref) (sum uint64) {
	node := t.At(ref)
	if node.Kind != Array && node.Kind != Repeated && !node.IsObject() {
		return maphash.String(seed, node.Text)
	}
	for i, child := range t.Children(ref) {
		key := ""
		if node.IsObject() {
			i, key = 0, t.At(child).Key
		}
		if key != humanTime {
			sum += maphash.Comparable(seed, [3]uint64{uint64(i), maphash.String(seed, key), t.Hash(seed, child)})
		}
	}
	return sum
}
