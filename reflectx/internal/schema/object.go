package schema

import (
	"cmp"
	"fmt"
	"net/textproto"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/tape"
	"github.com/warlock/warlock/tags"
)

func (c *compiler) object(t reflect.Type) *Object {
	if known := c.objects[t]; known != nil {
		return known
	}
	plan, err := reflectx.Of(t)
	if err != nil {
		c.mistakes, plan = append(c.mistakes, err), &reflectx.Plan{Type: t}
	}
	o := &Object{Plan: plan, Keys: map[string]*Field{}, validates: has[selfValidating](t)}
	c.objects[t] = o
	for i, pf := range plan.Fields {
		f := &Field{Field: pf, Position: i, Key: cmp.Or(pf.Input, pf.Tags.Name), owner: o}
		f.Takes = pf.Input != "" && digestOf(pf) == ""
		o.Fields = append(o.Fields, f)
		o.Judged = o.Judged || (f.Takes && f.When != nil)
		o.noteEmbedded(pf.Index)
	}
	o.nameFields()
	for _, f := range o.Fields {
		if f.Takes || (f.Tags.Rules != nil && !f.Virtual && digestOf(f.Field) == "") {
			f.Schema = c.value(f.Type, c.valueRules(f), f)
		}
		f.Direct = f.isDirect()
		if len(f.relations) > 0 || len(f.narrowedBy) > 0 {
			o.related = append(o.related, f)
		}
	}
	if plan.Discriminator != "" {
		c.choices(o)
	}
	return o
}

func (f *Field) isDirect() bool {
	res, in := f.Tags.Res, f.Tags.In
	switch {
	case !f.Takes || len(f.Index) != 1 || (f.Source != tags.FromDefault && f.Source != tags.FromBody):
		return false
	case res != nil && (res.When != "" || res.For != ""), in != nil && (in.For != "" || in.Catch != nil):
		return false
	}
	return f.Schema.Kind == String || f.Schema.Kind == Number || f.Schema.Kind == Bool
}

// digestOf names the field that f is the HMAC of, if any.
func digestOf(f *reflectx.Field) string {
	if f.Tags.Save == nil {
		return ""
	}
	return f.Tags.Save.HMAC
}

func (o *Object) noteEmbedded(index []int) {
	for n := 1; n < len(index); n++ {
		path := index[:n]
		sf := o.Plan.Type.FieldByIndex(path)
		if sf.Type.Kind() != reflect.Pointer {
			continue
		}
		if !sf.IsExported() {
			return
		}
		if !slices.ContainsFunc(o.Embedded, func(known []int) bool { return slices.Equal(known, path) }) {
			o.Embedded = append(o.Embedded, path)
		}
	}
}

func (o *Object) nameFields() {
	claim := func(key string, f *Field) bool {
		free := key != "" && o.Keys[key] == nil
		if free {
			o.Keys[key] = f
		}
		return free
	}
	for _, f := range o.Fields {
		if f.Takes && (f.Source == tags.FromDefault || f.Source == tags.FromBody) {
			claim(f.Key, f)
		}
	}
	for _, f := range o.Fields {
		if claim(f.Wire, f) && f.Takes && !o.Plan.Model {
			f.Alias = f.Wire
		}
	}
	for _, f := range o.Fields {
		if f.Wire != "" && !o.Plan.Model {
			claim(f.Key, f)
		}
		if steps := tape.SplitKey(nil, strings.TrimSuffix(f.Key, "[]"), len(f.Key)); steps[0] != f.Key {
			f.Steps = steps
		}
		if f.Source == tags.FromHeader {
			f.Header = textproto.CanonicalMIMEHeaderKey(cmp.Or(f.Tags.In.Name, strings.ReplaceAll(f.Key, "_", "-")))
		}
	}
}

// valueRules compiles the rules of f that look at its siblings, and returns the
// others, with those that its save tag and its HMAC fields imply.
func (c *compiler) valueRules(f *Field) (rules []tags.Rule) {
	own, _, _ := cutAt(f.Tags.Rules, "dive")
	for _, rule := range own {
		if isRelation(rule.Name) && len(rule.Or) == 0 {
			c.relate(f, rule)
		} else {
			rules = append(rules, rule)
		}
		f.Conditional = f.Conditional || strings.HasPrefix(rule.Name, "omit") || isPresence(rule.Name)
	}
	if save := f.Tags.Save; save != nil && save.Hash {
		rules = append(rules, tags.Rule{Name: passwordBytes})
	}
	for _, other := range f.owner.Fields {
		for _, rule := range other.Tags.Rules {
			if rule.Lookup != nil && digestOf(other.Field) == f.Name {
				rules = append(rules, rule)
			}
		}
	}
	return append(rules, f.Tags.Rules[len(own):]...)
}

// sibling finds the field that a rule of f names.
func (c *compiler) sibling(f *Field, rule, name string) *Field {
	var names []string
	for _, other := range f.owner.Fields {
		if other == f || other.Virtual {
			continue
		}
		if other.Name == name {
			return other
		}
		names = append(names, other.Name)
	}
	c.fail(f, "%s: %s names no other field%s", rule, name, suggest.Hint(name, names))
	return nil
}

// choices reads, from each member of a union, the discriminator values that select it.
func (c *compiler) choices(o *Object) {
	key := o.Plan.Discriminator
	for _, member := range o.Fields {
		if !member.Takes {
			continue
		}
		texts := literals(innerType(member.Type), key)
		if len(texts) == 0 {
			c.mistakes = append(c.mistakes, fmt.Errorf(
				`%s: a member of this union must be a struct whose field %s has validate:"eq=…" or "oneof=…"`, member.Field, key))
		}
		for _, text := range texts {
			if i := slices.IndexFunc(o.Choices, func(c Choice) bool { return c.Text == text }); i >= 0 {
				c.mistakes = append(c.mistakes, fmt.Errorf(
					"%s: %s %q already selects %s: change one", member.Field, key, text, o.Choices[i].Member.Name))
			}
			o.Choices = append(o.Choices, Choice{text, member})
		}
	}
}

func literals(member reflect.Type, key string) []string {
	plan, err := reflectx.Of(member)
	if err != nil {
		return nil
	}
	for _, f := range plan.Fields {
		for _, rule := range f.Tags.Rules {
			if f.Input == key && rule.Name == "eq" {
				return []string{rule.Param}
			}
			if f.Input == key && rule.Name == "oneof" {
				return rule.Words()
			}
		}
	}
	return nil
}
