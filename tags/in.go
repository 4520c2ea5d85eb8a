package tags

import (
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
)

// Source is the part of a request that a field reads.
type Source string

// The sources. With FromDefault a model reads the body, and a plain struct the
// body and then the query.
const (
	FromDefault Source = ""
	FromBody    Source = "body"
	FromQuery   Source = "query"
	FromParam   Source = "param"
	FromHeader  Source = "header"
	FromCookie  Source = "cookie"
)

var sources = []string{"body", "query", "param", "header", "cookie"}

// In is an in tag: where input comes from and how it is cleaned.
type In struct {
	// Name is "" when the tag gives none.
	Name           string
	From           Source
	Default, Catch *string
	// For names a method.
	For                string
	Trim, Lower, Upper bool
}

// Clean applies trim, lower and upper.
func (in *In) Clean(text string) string {
	if in.Trim {
		text = strings.TrimSpace(text)
	}
	switch {
	case in.Lower:
		return strings.ToLower(text)
	case in.Upper:
		return strings.ToUpper(text)
	}
	return text
}

func (p *parser) in(text string) *In {
	parts := p.parts(text)
	in := &In{Name: p.wireName(parts[0])}
	if in.Name == "trim" || in.Name == "lower" || in.Name == "upper" {
		p.fail(`the name comes first: did you mean in:",%s"?`, text)
	}
	p.options(parts[1:], []option{
		{name: "from", value: func(v string) { in.From = p.source(v) }},
		{name: "default", value: func(v string) { in.Default = &v }},
		{name: "catch", value: func(v string) { in.Catch = &v }},
		p.member("for", &in.For),
		{name: "trim", flag: &in.Trim},
		{name: "lower", flag: &in.Lower},
		{name: "upper", flag: &in.Upper},
	})
	if in.Lower && in.Upper {
		p.fail("lower and upper undo each other: keep one")
	}
	return in
}

func (p *parser) source(name string) Source {
	switch {
	case slices.Contains(sources, name):
		return Source(name)
	case name == "path" || name == "uri":
		p.fail("unknown source %s: did you mean param?", name)
	default:
		p.fail("unknown source %s%s", name, suggest.Hint(name, sources))
	}
	return FromDefault
}
