package tape

import (
	"math"
	"strings"
	"unicode/utf8"
)

// ParseJSON adds one JSON document. It is RFC 8259 with unique keys, except
// that invalid UTF-8 marks its node as dirty, so that a field can be blamed.
// Texts without escapes are slices of source.
func (t *Tape) ParseJSON(source string, maxDepth int) (Ref, *Fault) {
	return t.ParseJSONUpTo(source, maxDepth, math.MaxInt)
}

// ParseJSONUpTo is [Tape.ParseJSON] for a document of at most maxValues values, lists and objects included.
func (t *Tape) ParseJSONUpTo(source string, maxDepth, maxValues int) (Ref, *Fault) {
	p := jsonParser{tape: t, source: source, maxDepth: maxDepth, maxValues: maxValues}
	root := p.value("", 0)
	if p.skipSpace(); p.fault == nil && p.at < len(source) {
		p.unexpected()
	}
	if p.fault != nil {
		return 0, p.fault
	}
	return root, nil
}

type jsonParser struct {
	tape     *Tape
	source   string
	at       int
	maxDepth int
	fault    *Fault

	values, maxValues int
}

// skipSpace returns the next byte that is not white space, or 0 at the end.
func (p *jsonParser) skipSpace() byte {
	for ; p.at < len(p.source); p.at++ {
		if c := p.source[p.at]; c > ' ' || (c != ' ' && c != '\n' && c != '\t' && c != '\r') {
			return c
		}
	}
	return 0
}

// value returns 0 after a fault.
func (p *jsonParser) value(key string, depth int) Ref {
	if p.values++; p.values > p.maxValues {
		p.fault = OverLimit("input.too_many_values", p.maxValues)
		return 0
	}
	t := p.tape
	if len(t.nodes) == cap(t.nodes) {
		p.grow()
	}
	// Spare nodes are zero, so this one is filled where it lies.
	self := Ref(len(t.nodes))
	t.nodes = t.nodes[:self+1]
	node := &t.nodes[self]
	node.Key = key
	switch p.skipSpace() {
	case '{':
		node.Kind = Object
		p.container(self, '}', depth+1)
	case '[':
		node.Kind = Array
		p.container(self, ']', depth+1)
	case '"':
		node.Kind = String
		node.Text, node.Dirty = p.text()
	case 't':
		node.Kind, node.Text = Bool, p.word("true")
	case 'f':
		node.Kind, node.Text = Bool, p.word("false")
	case 'n':
		node.Kind, node.Text = Null, p.word("null")
	default:
		node.Kind, node.Text = Number, p.number()
	}
	if p.fault != nil {
		return 0
	}
	return self
}

// grow makes room for the rest of the source, if that is as dense as what was
// read, so that a long list is not copied time and again. A dense start can
// mislead it only so far: it adds at most fifteen times what there is.
func (p *jsonParser) grow() {
	size := len(p.tape.nodes)
	expected := int(min(float64(p.values)*float64(len(p.source)-p.at)/float64(p.at+1), float64(p.maxValues-p.values), 14*float64(size)))
	// An exact size, where append would round a large one up by a quarter.
	p.tape.nodes = append(make([]Node, 0, size+max(expected+expected/16, size/2, 16)), p.tape.nodes...)
}

func (p *jsonParser) container(self Ref, closer byte, depth int) {
	if depth > p.maxDepth {
		p.fault = OverLimit("input.too_deep", p.maxDepth)
		return
	}
	start, dirty := p.at, false
	var seen keyFilter
	p.at++
	for more := p.skipSpace() != closer; more; {
		var name string
		var dirtyName bool
		if closer == '}' {
			if name, dirtyName = p.name(self, &seen); p.fault != nil {
				return
			}
		}
		child := p.value(name, depth)
		if child == 0 {
			return
		}
		p.tape.Adopt(self, child)
		dirty = dirty || dirtyName || p.tape.nodes[child].Dirty

		switch p.skipSpace() {
		case ',':
			p.at++
		case closer:
			more = false
		default:
			p.unexpected()
			return
		}
	}
	p.at++
	node := p.tape.At(self)
	node.Text, node.Dirty = p.source[start:p.at], dirty
}

// keyFilter spares most keys the search for a duplicate.
type keyFilter uint64

// add reports false if the key cannot have been added before.
func (f *keyFilter) add(key string) bool {
	bit := keyFilter(1)
	if key != "" {
		bit <<= (uint(key[0]) + 5*uint(key[len(key)-1]) + 11*uint(len(key))) % 64
	}
	before := *f
	*f |= bit
	return before&bit != 0
}

// name reads a key of object and the colon after it.
func (p *jsonParser) name(object Ref, seen *keyFilter) (name string, dirty bool) {
	if p.skipSpace() != '"' {
		p.unexpected()
		return "", false
	}
	start := p.at
	switch name, dirty = p.text(); {
	case p.fault != nil:
	case seen.add(name) && p.tape.Member(object, name) != 0:
		p.at = start
		p.failHere("input.json_duplicate")
		p.fault.Args["key"] = Printable(name)
	case p.skipSpace() != ':':
		p.unexpected()
	default:
		p.at++
	}
	return name, dirty
}

func (p *jsonParser) word(word string) string {
	for i := range len(word) {
		if !p.take(word[i]) {
			p.unexpected()
			break
		}
	}
	return word
}

func (p *jsonParser) number() string {
	start := p.at
	p.take('-')
	ok := p.take('0') || p.digits()
	if ok && p.take('.') {
		ok = p.digits()
	}
	if ok && (p.take('e') || p.take('E')) {
		_ = p.take('+') || p.take('-')
		ok = p.digits()
	}
	if !ok {
		p.unexpected()
	}
	return p.source[start:p.at]
}

func (p *jsonParser) take(c byte) bool {
	if p.at < len(p.source) && p.source[p.at] == c {
		p.at++
		return true
	}
	return false
}

func (p *jsonParser) digits() bool {
	start := p.at
	for p.at < len(p.source) && p.source[p.at]-'0' <= 9 {
		p.at++
	}
	return p.at > start
}

func (p *jsonParser) unexpected() {
	if p.at >= len(p.source) {
		p.failHere("input.json_incomplete")
	} else {
		p.failHere("input.json_invalid")
	}
}

func (p *jsonParser) failHere(key string) {
	before := p.source[:p.at]
	line := before[strings.LastIndexByte(before, '\n')+1:]
	p.fault = &Fault{Key: key, Args: map[string]any{
		"line": strings.Count(before, "\n") + 1, "column": utf8.RuneCountInString(line) + 1,
	}}
}
