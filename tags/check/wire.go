package check

import (
	"go/types"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// castable lists the kinds that each cast can make something of.
var castable = map[tags.Cast][]kind{
	tags.CastString:     {text, boolean, integer, float, duration, instant},
	tags.CastInt:        {text, integer, float, duration, instant},
	tags.CastFloat:      {text, integer, float, duration, instant},
	tags.CastNumber:     {text, integer, float, duration, instant},
	tags.CastBoolean:    {text, boolean, integer, float, duration, instant, list, dictionary},
	tags.CastDate:       {text, integer, float, duration, instant, dictionary},
	tags.CastLocalized:  {text, localized, list, dictionary},
	tags.CastURL:        {text, duration, instant},
	tags.CastUploadsURL: {text, duration, instant},
	tags.CastStorageURL: {text, duration, instant},
	tags.CastObject:     {dictionary, object, instant},
	tags.CastArray:      {list, localized, instant},
}

// shownType is the type of the value that goes out, or nil when from= is wrong.
func (r *record) shownType(f *field) types.Type {
	if res := f.tags.Res; res == nil || res.From == "" {
		return f.Type()
	}
	if m := methodOf(r.typ, f.tags.Res.From); m != nil && isGetter(m) {
		return m.Results().At(0).Type()
	}
	return nil
}

func (r *record) checkOutput(f *field) {
	res, t := f.tags.Res, r.shownType(f)
	if res == nil || f.wire == "" || t == nil {
		return
	}
	if !castFits(res, unwrap(t)) {
		cast, fix := string(res.Cast), "remove the cast, or compute the value with from="
		if _, isSlice := t.Underlying().(*types.Slice); kindOf(t) == localized {
			fix = "did you mean localized?"
		} else if isSlice && !res.List {
			fix = "did you mean " + cast + "[]?"
		}
		if res.List {
			cast += "[]"
		}
		r.fail(f, "res: cast=%s does not fit %s: %s", cast, show(t), fix)
	}
	for _, path := range res.Only {
		r.checkOnly(f, t, strings.Split(path, "."))
	}
	if res.Default != nil && res.Cast != tags.CastString && res.Cast != tags.CastLocalized {
		if err := read(unwrap(t), *res.Default); err != nil {
			r.fail(f, "res: default=%s is %v", *res.Default, err)
		}
	}
}

func castFits(res *tags.Res, t types.Type) bool {
	if res.List {
		if k := kindOf(t); k != list {
			return k.is(opaque, instant, localized)
		}
		t = unwrap(element(t))
	}
	return res.Cast == tags.CastNone || !kindOf(t).isNot(castable[res.Cast]...)
}

// checkOnly follows a path of wire names from the type that f shows.
func (r *record) checkOnly(f *field, t types.Type, path []string) {
	prefix := ""
	for _, name := range path {
		if t == nil || kindOf(innermost(t)) != object {
			return
		}
		related := r.record(innermost(t))
		at := slices.IndexFunc(related.fields, func(other *field) bool { return other.wire == name })
		if at < 0 {
			var allowed []string
			for _, other := range related.fields {
				if other.wire != "" {
					allowed = append(allowed, prefix+other.wire)
				}
			}
			r.fail(f, "res: only: unknown field %s%s", prefix+name, suggest.Hint(prefix+name, allowed))
			return
		}
		t, prefix = related.shownType(related.fields[at]), prefix+name+"."
	}
}

func (r *record) checkInput(f *field) {
	in := f.tags.In
	if in == nil || f.input == "" {
		return
	}
	if (in.Trim || in.Lower || in.Upper) && kindOf(innermost(f.Type())).isNot(text, localized) {
		r.fail(f, "in: trim, lower and upper clean text, and this is %s: remove them", show(f.Type()))
	}
	if methodOf(innermost(f.Type()), "ReceiveUpload") != nil && in.From != tags.FromDefault && in.From != tags.FromBody {
		r.fail(f, "in: a file comes in the body: remove from=%s", in.From)
	}
	r.checkPreset(f, "default", in.Default)
	r.checkPreset(f, "catch", in.Catch)
}

func (r *record) checkPreset(f *field, option string, value *string) {
	if value == nil || strings.TrimSpace(*value) == "" || *value == "null" {
		return
	}
	if err := read(unwrap(f.Type()), *value); err != nil {
		r.fail(f, "in: %s=%s would be refused: it is %v", option, *value, err)
	}
}

// read says why text is no value of t. It is nil for a type that it cannot judge.
func read(t types.Type, value string) error {
	var sample any
	switch kindOf(t) {
	case boolean:
		sample = new(bool)
	case integer:
		if sample = new(int64); isBasic(t, types.IsUnsigned) {
			sample = new(uint64)
		}
	case float:
		sample = new(float64)
	case duration:
		sample = new(time.Duration)
	case instant:
		sample = new(time.Time)
	default:
		return nil
	}
	return scalar.Set(reflect.ValueOf(sample).Elem(), value, nil)
}
