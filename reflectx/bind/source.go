package bind

import (
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/tags"
)

// find returns the node of a field, and whether it is from outside object.
func (b *binder) find(f *schema.Field, object tape.Ref) (n tape.Ref, outside bool) {
	switch f.Source {
	case tags.FromQuery:
		return b.member(b.query(), f), true
	case tags.FromParam:
		return b.texts(b.params(f.Key)), true
	case tags.FromHeader:
		return b.texts(b.headers(f)), true
	case tags.FromCookie:
		return b.cookie(f.Key), true
	}
	if n = b.member(object, f); n != 0 || f.Source == tags.FromBody || b.run.Depth() > 0 {
		return n, false
	}
	return b.member(b.query(), f), true
}

func (b *binder) member(object tape.Ref, f *schema.Field) tape.Ref {
	n := b.tape.Member(object, f.Key)
	if n == 0 && f.Alias != "" {
		n = b.tape.Member(object, f.Alias)
	}
	if n == 0 && f.Steps != nil && b.tape.At(object).Kind == tape.Fields {
		n = b.tape.Follow(object, f.Steps)
	}
	return n
}

// query parses the query when it is first needed. It is 0 when there is none.
func (b *binder) query() tape.Ref {
	in := b.in
	if r := in.request; in.query == 0 && r != nil && r.URL != nil && r.URL.RawQuery != "" && !b.run.Done() {
		var err error
		if in.query, err = in.parseForm(r.URL.RawQuery, codePage{}); err != nil {
			b.run.Abort(err)
		}
		in.size += len(r.URL.RawQuery)
	}
	return in.query
}

// params returns every path parameter of a name: a command has several for a list.
func (b *binder) params(name string) (values []string) {
	for _, param := range ambient.From(b.run.Ctx).Params {
		if param.Name == name {
			values = append(values, param.Value)
		}
	}
	if values == nil {
		if value, ok := b.run.Param(name); ok {
			return []string{value}
		}
	}
	return values
}

// headers returns the lines of a header. As in HTTP, several lines mean the
// same as one with commas, which part the items of a list.
func (b *binder) headers(f *schema.Field) []string {
	r := b.in.request
	if r == nil {
		return nil
	}
	lines := r.Header[f.Header]
	if f.Header == "Host" {
		lines = []string{r.Host}
	}
	switch kind := f.Schema.Inner().Kind; {
	case len(lines) > 0 && (kind == schema.List || kind == schema.Tuple):
		var items []string
		for item := range strings.SplitSeq(strings.Join(lines, ","), ",") {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, item)
			}
		}
		return items
	case len(lines) > 1 && kind == schema.String && len(slices.Compact(slices.Clone(lines))) > 1:
		return []string{strings.Join(lines, ", ")}
	}
	return lines
}

// cookie undoes the percent-encoding in which cookies are commonly set.
func (b *binder) cookie(name string) tape.Ref {
	if b.in.request == nil {
		return 0
	}
	cookie, err := b.in.request.Cookie(name)
	if err != nil {
		return 0
	}
	if decoded, err := url.PathUnescape(cookie.Value); err == nil {
		return b.tape.NewText(decoded)
	}
	return b.tape.NewText(cookie.Value)
}

// texts is the node that a form would have for a key with these values.
func (b *binder) texts(values []string) tape.Ref {
	switch len(values) {
	case 0:
		return 0
	case 1:
		return b.tape.NewText(values[0])
	}
	all := b.tape.New(tape.Node{Kind: tape.Repeated})
	for _, value := range values {
		b.tape.Adopt(all, b.tape.NewText(value))
	}
	return all
}

func inFieldOrder(a, b *reflectx.Field) int { return slices.Compare(a.Index, b.Index) }
