// Package tags parses Warlock's struct tags. It is the only reader of their
// grammar, shared by the running program and the analyzer, and it knows nothing
// of Go types. Applications do not need to import it.
//
// Options are separated by commas. A value with a comma, bar or space goes in
// single quotes, inside which two quotes stand for one. A lone - switches a
// field off for that tag.
package tags

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/naming"
)

// Field is everything that the tags of one struct field say. A pointer is nil
// when its tag is missing or switched off.
type Field struct {
	// Name is what clients call the field: its res name, else its json name,
	// else its Go name in snake_case.
	Name string
	// Model is set by a res, bun, filter, save or scope tag.
	Model bool
	// Hidden is set by res:"-", and NoInput by in:"-".
	Hidden, NoInput bool

	Res    *Res
	In     *In
	Filter *Filter
	Save   *Save
	// Rules is not nil, though it may be empty, when there is a validate tag.
	Rules []Rule
	Scope string
	Doc   string
	Bun   Bun
	JSON  JSON
}

// Bun is the part of a bun tag that matters without a database.
type Bun struct{ Key, Relation bool }

// JSON is a json tag as encoding/json reads it.
type JSON struct {
	Name                             string
	Skip, OmitEmpty, OmitZero, Quote bool
}

// Parse reads the tags of the field with the given Go name. The error joins
// every mistake, each as "tag: what is wrong: the likely fix".
func Parse(goName string, tag reflect.StructTag) (Field, error) {
	p := parser{}
	values := p.split(string(tag))

	f := Field{Doc: values["doc"], JSON: parseJSON(values["json"]), Bun: parseBun(values["bun"])}
	for _, key := range []string{"res", "bun", "filter", "save", "scope"} {
		_, has := values[key]
		f.Model = f.Model || has
	}
	f.Hidden, f.NoInput = values["res"] == "-", values["in"] == "-"
	f.Name = cmp.Or(f.JSON.Name, naming.Snake(goName))

	if text, ok := p.enter("res", values); ok {
		f.Res = p.res(text, goName)
		f.Name = f.Res.Name
	}
	if text, ok := p.enter("in", values); ok {
		f.In = p.in(text)
	}
	if text, ok := p.enter("validate", values); ok {
		f.Rules = p.rules(text)
	}
	if text, ok := p.enter("filter", values); ok {
		f.Filter = p.filter(text, f.Name)
	}
	if text, ok := p.enter("save", values); ok {
		f.Save = p.save(text)
	}
	if text, ok := p.enter("scope", values); ok {
		if f.Scope = strings.TrimSpace(text); !isName(f.Scope) {
			p.fail("%q is not a scope name: use one word, such as org", text)
		}
	}
	p.conflicts(&f)
	return f, errors.Join(p.mistakes...)
}

// parser collects the mistakes of one field.
type parser struct {
	tag      string
	mistakes []error
}

func (p *parser) enter(tag string, values map[string]string) (string, bool) {
	p.tag = tag
	text, ok := values[tag]
	return text, ok && text != "-"
}

func (p *parser) fail(format string, args ...any) {
	p.mistakes = append(p.mistakes, fmt.Errorf("%s: %s", p.tag, fmt.Sprintf(format, args...)))
}

// conflicts refuses tags that together would leak a secret or never match.
func (p *parser) conflicts(f *Field) {
	hashed := f.Save != nil && f.Save.Hash
	secret := hashed || (f.Save != nil && f.Save.Encrypt)
	if p.tag = "res"; hashed && f.Res != nil {
		p.fail("a hashed field must not be shown: remove the res tag")
	}
	if f.Save != nil && f.Save.Link != "" && f.Res != nil {
		p.fail("a read does not fill the ids of link=%s: remove the res tag, and show the relation", f.Save.Link)
	}
	if p.tag = "filter"; f.Filter != nil {
		onlyIncludes := f.Filter.With && !f.Filter.Sort && len(f.Filter.Conditions) == 0
		if f.Res != nil && f.Res.When != "" && !onlyIncludes {
			p.fail("a filter would reveal what when=%s hides: remove it, or use for= instead", f.Res.When)
		}
		if secret {
			p.fail(`a hashed or encrypted field cannot be filtered: filter a save:"hmac=…" field instead`)
		}
	}
	unique := slices.ContainsFunc(f.Rules, func(r Rule) bool { return r.Name == "unique_in" })
	if p.tag = "validate"; secret && unique {
		p.fail(`unique_in cannot compare a hashed or encrypted field: put it on a save:"hmac=…" field instead`)
	}
}

func parseJSON(text string) JSON {
	if text == "-" {
		return JSON{Skip: true}
	}
	parts := strings.Split(text, ",")
	has := func(option string) bool { return slices.Contains(parts[1:], option) }
	return JSON{Name: parts[0], OmitEmpty: has("omitempty"), OmitZero: has("omitzero"), Quote: has("string")}
}

func parseBun(text string) (b Bun) {
	for i, part := range strings.Split(text, ",") {
		part = strings.TrimSpace(part)
		b.Key = b.Key || (i > 0 && part == "pk")
		b.Relation = b.Relation || strings.HasPrefix(part, "rel:") || strings.HasPrefix(part, "m2m:")
	}
	return b
}
