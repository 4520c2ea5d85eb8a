package jsonapi

import (
	"context"
	"slices"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/resource"
)

// withISOTimes has the encoder show times as documents do.
func withISOTimes(ctx context.Context) context.Context {
	ctx, values := ambient.Derive(ctx)
	values.ISOTimes = true
	return ctx
}

// encode writes value as plain JSON, and appends the document that is cut from that.
// address is the request's URL without its query, or "" for no links.
func encode(ctx context.Context, b []byte, value any, l layout, x *exchange, address string) ([]byte, error) {
	g := newGraph(value, x.view)
	defer g.release()
	buffer := buffers.Get().(*[]byte)
	plain, err := resource.Append(withISOTimes(ctx), (*buffer)[:0], &g.Outline)
	g.plain = string(plain)
	if release(buffer, plain); err != nil {
		return b, err
	}
	holder, meta := g.openEnvelope(l)
	if l.envelope != nil && l.envelope.Type == noneType {
		meta = []string{`"success":true`}
	}

	start := len(b)
	if l.model != nil {
		shape, err := objects.Of(l.model)
		if err == nil {
			err = g.addPrimary(shape, holder)
		}
		if err != nil {
			return b, err
		}
		b = g.appendData(b, l.many)
	}
	page := pageOf(l.pagination(value), x.values)
	if page != nil {
		meta = append(meta, page.meta())
	}
	if meta != nil || l.model == nil {
		b = appendMembers(b, "meta", meta)
	}
	if address != "" {
		b = appendMembers(b, "links", page.links(address, x.values))
	}
	return enclose(b, start, '{', '}'), nil
}

// nowhere stands for the entry of data that is absent.
const nowhere = -2

// openEnvelope returns the entry that holds the data, and the envelope's other members.
func (g *graph) openEnvelope(l layout) (holder int, meta []string) {
	if l.envelope == nil {
		return -1, nil
	}
	holder = nowhere
	for envelope := range g.Within(-1) {
		for i := range g.Within(envelope) {
			switch m := &g.Entries[i]; {
			case l.data != nil && m.Name == l.data.Wire:
				holder = i
			case m.End > m.Start && (l.paging == nil || m.Name != l.paging.Wire) && objects.IsName(m.Name):
				meta = append(meta, g.plain[m.Start:m.End])
			}
		}
	}
	return holder, meta
}

func (g *graph) appendData(b []byte, many bool) []byte {
	b = append(b, `,"data":`...)
	switch {
	case many:
		b = g.appendObjects(b, g.primary)
	case g.primary == nil:
		b = append(b, "null"...)
	default:
		b = g.appendObject(b, g.primary[0])
	}
	if included := slices.DeleteFunc(g.all, func(o *object) bool { return o.primary }); len(included) > 0 {
		b = g.appendObjects(append(b, `,"included":`...), included)
	}
	return b
}

func (g *graph) appendObjects(b []byte, list []*object) []byte {
	start := len(b)
	for _, o := range list {
		b = g.appendObject(append(b, ','), o)
	}
	return enclose(b, start, '[', ']')
}

func (g *graph) appendObject(b []byte, o *object) []byte {
	b = g.appendSection(o.open(b), `,"attributes":`, o, false)
	if o.links != nil {
		b = append(b, `,"relationships":`...)
		start := len(b)
		for i := range o.links {
			b = o.links[i].append(b)
		}
		b = enclose(b, start, '{', '}')
	}
	return append(g.appendSection(b, `,"meta":`, o, true), '}')
}

// appendSection writes the attributes or the meta, unless there are none.
func (g *graph) appendSection(b []byte, key string, o *object, meta bool) []byte {
	b = append(b, key...)
	start := len(b)
	for _, m := range o.members {
		// A foreign key gives way to its relationship, whichever path showed that.
		if e := &g.Entries[m.entry]; m.meta == meta && (meta || !o.linksBy(e.Name)) {
			b = append(append(b, ','), g.plain[e.Start:e.End]...)
		}
	}
	if len(b) == start {
		return b[:start-len(key)]
	}
	return enclose(b, start, '{', '}')
}

func (l *link) append(b []byte) []byte {
	b = append(append(append(b, `,"`...), l.Field.Wire...), `":{"data":`...)
	switch start := len(b); {
	case l.Many:
		for _, id := range l.ids {
			b = append(identifier{l.Target.Type, id}.open(append(b, ',')), '}')
		}
		b = enclose(b, start, '[', ']')
	case l.ids == nil:
		b = append(b, "null"...)
	default:
		b = append(identifier{l.Target.Type, l.ids[0]}.open(b), '}')
	}
	return append(b, '}')
}

// open starts an object with the type and the id.
func (i identifier) open(b []byte) []byte {
	b = append(append(b, `{"type":"`...), i.kind...)
	return append(append(append(b, `","id":"`...), i.id...), '"')
}

// appendMembers writes an object of members that are JSON already.
func appendMembers(b []byte, name string, members []string) []byte {
	b = append(append(append(b, `,"`...), name...), `":`...)
	start := len(b)
	for _, m := range members {
		b = append(append(b, ','), m...)
	}
	return enclose(b, start, '{', '}')
}

// enclose puts brackets round the items since start, each of which follows a comma.
func enclose(b []byte, start int, opening, closing byte) []byte {
	if len(b) == start {
		b = append(b, ',')
	}
	b[start] = opening
	return append(b, closing)
}
