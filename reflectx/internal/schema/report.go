package schema

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// overLimit is the rule of the entry that ends a report which was cut short.
const overLimit = "too_many_errors"

// Report ends a run: it asks the database, and returns the first failure of
// each field, in field order and translated.
func Report[E ~struct{ Path, Rule, Message string }](r *Run) ([]E, error) {
	if len(r.pending) > 0 && !r.Done() {
		r.query()
	}
	if r.err != nil || len(r.failures) == 0 {
		return nil, r.err
	}
	slices.SortStableFunc(r.failures, func(a, b failure) int {
		byPosition := slices.CompareFunc(a.path, b.path, func(a, b step) int { return cmp.Compare(a.position, b.position) })
		if byPosition != 0 || a.first == b.first {
			return byPosition
		}
		if a.first {
			return -1
		}
		return 1
	})
	var report []E
	seen, cut := map[string]bool{}, ""
	if r.Done() {
		cut = i18n.T(r.Ctx, "validation."+overLimit, i18n.Args{"limit": r.limit})
	}
	for _, f := range r.failures {
		if f.rule == overLimit && f.message != "" {
			// An earlier report is being passed on, with a limit of its own.
			cut = cmp.Or(cut, f.message)
		} else if path := join(f.path); !seen[path] && len(report) < r.limit {
			seen[path] = true
			report = append(report, E{Path: path, Rule: f.rule, Message: r.message(f)})
		}
	}
	if cut != "" {
		report = append(report, E{Rule: overLimit, Message: cut})
	}
	return report, nil
}

// within reports whether path is outer, or leads into it.
func within(path, outer []step) bool {
	return len(path) >= len(outer) && slices.EqualFunc(path[:len(outer)], outer, func(a, b step) bool {
		return a.position == b.position && a.field == b.field
	})
}

func (s step) String() string {
	switch {
	case s.field != nil:
		return s.field.Key
	case s.item && s.key == "":
		return strconv.Itoa(s.position)
	}
	return tape.Printable(s.key)
}

func join(path []step) string {
	parts := make([]string, len(path))
	for i, s := range path {
		parts[i] = s.String()
	}
	return strings.Join(parts, ".")
}

func (r *Run) message(f failure) string {
	if f.message != "" {
		return f.message
	}
	args := i18n.Args{}
	var keys []string
	if subject, ok := subjectOf(f.path); ok {
		name := subject.String()
		if args["input"] = name; f.rule != "unknown" {
			args["input"] = r.attribute(name)
		}
		if subject.field != nil {
			keys = append(keys, "validation.custom."+subject.field.owner.Plan.Name+"."+name+"."+f.rule)
		}
		keys = append(keys, "validation.custom."+name+"."+f.rule)
	} else {
		args["input"] = i18n.T(r.Ctx, "input.whole", nil)
	}
	if len(f.others) > 0 {
		var names []string
		for _, key := range slices.Compact(f.others) {
			names = append(names, r.attribute(key))
		}
		args["other"] = strings.Join(names, ", ")
	}
	maps.Copy(args, f.args)

	for _, key := range append(keys, "validation."+f.rule+f.variant, "validation."+f.rule, f.rule) {
		if message, ok := i18n.Lookup(r.Ctx, key, args); ok {
			return message
		}
	}
	if !keyShaped(f.rule) {
		return i18n.T(r.Ctx, f.rule, args)
	}
	return i18n.T(r.Ctx, "validation.invalid", args)
}

// keyShaped tells a message key from a sentence, in any script.
func keyShaped(text string) bool { return madeOf(text, "._-") }

// subjectOf finds the step that a message is about: for tags.3, that is tags.
func subjectOf(path []step) (step, bool) {
	for _, s := range slices.Backward(path) {
		if s.field != nil || s.named {
			return s, true
		}
	}
	return step{}, false
}

func (r *Run) attribute(key string) string {
	if name, ok := i18n.Lookup(r.Ctx, "attributes."+key, nil); ok {
		return name
	}
	return key
}
