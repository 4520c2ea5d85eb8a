package jsonapi

import (
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/internal/outline"
)

// graph gathers the resources in a piece of plain JSON. Every id, attribute and
// link comes from that text and never from a record, which is why nothing that
// the encoder has hidden can appear.
type graph struct {
	outline.Outline
	plain string
	view  *view

	found        map[identifier]*object
	all, primary []*object
}

// maxPooledEntries keeps one large answer from pinning its outline.
const maxPooledEntries = 1 << 14

var graphs = sync.Pool{New: func() any { return &graph{found: map[identifier]*object{}} }}

func newGraph(value any, v *view) *graph {
	g := graphs.Get().(*graph)
	g.Value, g.view = value, v
	return g
}

func (g *graph) release() {
	if cap(g.Entries) > maxPooledEntries {
		return
	}
	clear(g.Entries)
	clear(g.found)
	*g = graph{Outline: outline.Outline{Entries: g.Entries[:0]}, found: g.found}
	graphs.Put(g)
}

// identifier holds its id as the inside of a JSON string.
type identifier struct{ kind, id string }

// object is one resource: the union of what each path to it has shown.
type object struct {
	identifier
	primary bool
	members []member
	links   []link
}

type member struct {
	entry int
	meta  bool
	// primary says that it comes from the data itself, and not from a relation.
	primary bool
}

// link is the linkage of one relationship.
type link struct {
	*objects.Relationship
	ids []string
	// loaded says that the ids are those of records, not a foreign key's.
	loaded bool
}

func (o *object) linksBy(foreignKey string) bool {
	return slices.ContainsFunc(o.links, func(l link) bool { return l.ForeignKey != nil && l.ForeignKey.Wire == foreignKey })
}

func (g *graph) addPrimary(shape *objects.Shape, holder int) error {
	if holder == nowhere {
		return nil
	}
	for at := range g.Within(holder) {
		if g.Entries[at].Type != shape.Plan.Type {
			continue
		}
		id := g.idOf(shape, at)
		if id == "" {
			return shape.NoID()
		}
		o := g.object(shape, id)
		if !o.primary {
			o.primary, g.primary = true, append(g.primary, o)
		}
		if err := g.fill(o, shape, at, &g.view.root); err != nil {
			return err
		}
	}
	return nil
}

func (g *graph) object(shape *objects.Shape, id string) *object {
	key := identifier{shape.Type, id}
	o := g.found[key]
	if o == nil {
		o = &object{identifier: key, members: make([]member, 0, len(shape.Attributes)+len(shape.Meta))}
		g.found[key], g.all = o, append(g.all, o)
	}
	return o
}

// idOf is "" when the record's id is not shown.
func (g *graph) idOf(shape *objects.Shape, record int) (id string) {
	for i, f := range shape.ID {
		part := g.text(g.Member(record, f.Wire))
		switch {
		case part == "":
			return ""
		case i > 0:
			id += ","
		}
		id += part
	}
	return id
}

// value is the JSON of a member, or "" when it is hidden or absent.
func (g *graph) value(member int) string {
	if member < 0 {
		return ""
	}
	return g.plain[g.Entries[member].Value:g.Entries[member].End]
}

// text is a member's text or number, else "".
func (g *graph) text(member int) string {
	switch value := g.value(member); {
	case value == "" || strings.IndexByte("n{[", value[0]) >= 0:
		return ""
	case value[0] == '"':
		return value[1 : len(value)-1]
	default:
		return value
	}
}

// fill adds what one appearance of a record shows.
func (g *graph) fill(o *object, shape *objects.Shape, record int, at *path) error {
	fieldset, seenBefore := g.view.fieldset(at, shape), len(o.members) > 0
	for i := range g.Within(record) {
		e := &g.Entries[i]
		if e.Name == "id" || (fieldset != nil && !slices.Contains(fieldset, e.Name) && !at.includes(e.Name)) {
			continue
		}
		if r := shape.Relationship(e.Name); r != nil {
			if err := g.relate(o, r, record, i, at); err != nil {
				return err
			}
			continue
		}
		fresh := member{i, shape.IsMeta(e.Name), at == &g.view.root}
		if e.End == e.Start || (seenBefore && g.improve(o, fresh)) {
			continue
		}
		if shape.Plan.Shown(e.Name) == nil {
			if err := shape.CheckName(e.Name); err != nil {
				return err
			}
		}
		o.members = append(o.members, fresh)
	}
	return nil
}

// improve reports whether o has a member of that name. If so it keeps the data's
// own, or else the longer, since only= may have narrowed what is inside the other.
func (g *graph) improve(o *object, fresh member) bool {
	for i, known := range o.members {
		if g.Entries[known.entry].Name != g.Entries[fresh.entry].Name {
			continue
		}
		if !known.primary && (fresh.primary || len(g.value(fresh.entry)) > len(g.value(known.entry))) {
			o.members[i] = fresh
		}
		return true
	}
	return false
}

// relate links to the records in a member, and includes them if the request allows.
func (g *graph) relate(o *object, r *objects.Relationship, record, holder int, at *path) error {
	fresh, records := g.linkage(r, record, holder, at)
	if fresh == nil || !o.merge(*fresh) {
		return nil
	}
	// A loaded relation that nobody asked for is no reason to refuse the answer.
	if (g.view.explicit && !at.includes(r.Field.Wire)) || r.Target.Unfit != nil {
		return nil
	}
	for i, related := range records {
		// An ancestor is in the document already.
		if g.Entries[related].Origin != related {
			continue
		}
		if err := g.fill(g.object(r.Target, fresh.ids[i]), r.Target, related, at.next(r.Field.Wire)); err != nil {
			return err
		}
	}
	return nil
}

// linkage returns a relationship's ids, and the entry of each if they were
// loaded. It is nil when the plain JSON does not tell them.
func (g *graph) linkage(r *objects.Relationship, record, holder int, at *path) (l *link, records []int) {
	l = &link{Relationship: r}
	key, keyShown := g.foreignKey(r, record)
	for related := range g.Within(holder) {
		if e := &g.Entries[related]; e.Type == r.Target.Plan.Type && (r.Many || records == nil) {
			id := g.idOf(r.Target, e.Origin)
			if id == "" {
				id = key
			}
			if id != "" {
				l.ids, l.loaded, records = append(l.ids, id), true, append(records, related)
			}
		}
	}
	switch value := g.value(holder); {
	case l.loaded, r.Many && value == "[]":
	case r.Many:
		return nil, nil
	case key != "":
		l.ids = []string{key}
	case !keyShown && value != "null" && (value != "" || !at.includes(r.Field.Wire)):
		return nil, nil
	}
	return l, records
}

// foreignKey is "" for no related record, which a field that cannot be nil says with its zero.
func (g *graph) foreignKey(r *objects.Relationship, record int) (id string, shown bool) {
	if r.ForeignKey == nil {
		return "", false
	}
	at := g.Member(record, r.ForeignKey.Wire)
	id = g.text(at)
	if kind := r.ForeignKey.Type.Kind(); kind != reflect.Pointer && kind != reflect.String && strings.Trim(id, "0-") == "" {
		id = ""
	}
	return id, at >= 0
}

// merge adds the linkage that another path has shown. It reports false for a
// to-one that disagrees with the record which is linked already.
func (o *object) merge(fresh link) bool {
	at := slices.IndexFunc(o.links, func(l link) bool { return l.Field.Wire == fresh.Field.Wire })
	if at < 0 {
		o.links = append(o.links, fresh)
		return true
	}
	switch known := &o.links[at]; {
	case slices.Equal(known.ids, fresh.ids):
		known.loaded = known.loaded || fresh.loaded
	case known.Many && fresh.Many && known.Target.Type == fresh.Target.Type:
		has := make(map[string]bool, len(known.ids))
		for _, id := range known.ids {
			has[id] = true
		}
		known.ids = slices.Concat(known.ids, slices.DeleteFunc(slices.Clone(fresh.ids), func(id string) bool { return has[id] }))
	case known.loaded:
		return false
	case fresh.ids != nil:
		*known = fresh
	}
	return true
}
