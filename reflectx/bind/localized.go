package bind

import (
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// maxLocales bounds a text that length rules only bound entry by entry.
const maxLocales = 200

// translation is one entry as it was sent.
type translation struct {
	locale string
	value  tape.Ref
}

// localized binds an i18n.Text. In an update a string changes the request's
// locale alone, and in a patch an object changes those that it names. An entry
// that is blank or null is left out.
func (b *binder) localized(dst reflect.Value, n tape.Ref, old past) bool {
	sent, partial, ok := b.translations(n, old)
	if !ok {
		return b.misfit("localized")
	}
	text := i18n.Text{}
	place, _ := reflect.TypeAssert[*i18n.Text](dst.Addr())
	if partial && old.stored {
		text = append(text, *place...)
	}
	for i, entry := range sent {
		node := b.tape.At(entry.value)
		locale, valid := i18n.Normalize(entry.locale)
		switch sent[i].locale = locale; {
		case node.Kind != tape.Null && !b.accepts(node, tape.String):
			return b.misfit("localized")
		case !valid:
			b.run.Fail("locale", "", map[string]any{"locale": tape.Printable(entry.locale)})
			return false
		case node.Dirty:
			return b.misfit("text")
		case slices.ContainsFunc(sent[:i], func(earlier translation) bool { return earlier.locale == locale }):
			return b.misfit("repeated")
		case node.Kind == tape.Null || isBlank(node):
			text = slices.DeleteFunc(text, func(e i18n.Entry) bool { return sameLocale(e.LocaleCode, locale) })
		default:
			text = put(text, b.keep(locale), b.keep(b.clean(node.Text)))
		}
		if len(text) > maxLocales || i == maxLocales {
			b.run.Fail("max", "_items", map[string]any{"count": maxLocales, "param": maxLocales})
			return false
		}
	}
	*place = text
	return true
}

func sameLocale(stored, normal string) bool {
	return strings.EqualFold(strings.ReplaceAll(stored, "_", "-"), normal)
}

func put(text i18n.Text, locale, value string) i18n.Text {
	if i := slices.IndexFunc(text, func(e i18n.Entry) bool { return sameLocale(e.LocaleCode, locale) }); i >= 0 {
		text[i].Value = value
		return text
	}
	return append(text, i18n.Entry{LocaleCode: locale, Value: value})
}

// translations reads any of the three shapes. partial says that the other
// locales of a stored text stay.
func (b *binder) translations(n tape.Ref, old past) (sent []translation, partial, ok bool) {
	if b.accepts(b.tape.At(n), tape.String) {
		return []translation{{i18n.Locale(b.run.Ctx), n}}, true, true
	}
	if list, _ := b.tape.List(n); list != 0 {
		for _, item := range b.tape.Children(list) {
			locale, value := b.tape.Member(item, "localeCode"), b.tape.Member(item, "value")
			if !b.tape.At(locale).IsText() || value == 0 || b.tape.At(item).Count != 2 {
				return nil, false, false
			}
			sent = append(sent, translation{b.tape.At(locale).Text, value})
		}
		return sent, false, true
	}
	for _, member := range b.tape.Children(n) {
		sent = append(sent, translation{b.tape.At(member).Key, member})
	}
	return sent, old.mode == Patch, b.tape.At(n).IsObject()
}
