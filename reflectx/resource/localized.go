package resource

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
)

func (c *compiler) castLocalized(t reflect.Type) encodeFunc {
	switch kind := t.Kind(); {
	case kind == reflect.Slice && t.Elem() == textType.Elem():
		c.current.op = opLocalized
		return func(e *encoder, b []byte, p mem.Addr) []byte { return e.localized(b, *mem.As[i18n.Text](p)) }
	case kind == reflect.String:
		return func(e *encoder, b []byte, p mem.Addr) []byte {
			text := *mem.As[string](p)
			if strings.HasPrefix(text, "[") {
				if stored, ok := readText([]byte(text)); ok {
					return e.localized(b, stored)
				}
			}
			return jsonout.String(b, text)
		}
	case kind == reflect.Slice || kind == reflect.Map:
		encode := c.encoder(t, style{})
		return func(e *encoder, b []byte, p mem.Addr) []byte {
			text, _ := readText(encode(e, nil, p))
			return e.localized(b, text)
		}
	}
	return nil
}

func (e *encoder) localized(b []byte, text i18n.Text) []byte {
	for i := range text {
		if sameCode(text[i].LocaleCode, e.locale) && text[i].Value != "" {
			return jsonout.String(b, text[i].Value)
		}
	}
	if value, ok := text.Pick(e.locale, e.values.App.Locale); ok {
		return jsonout.String(b, value)
	}
	return b
}

// sameCode is ==, which needs no call for the usual two letters.
func sameCode(a, b string) bool {
	if len(a) == 2 && len(b) == 2 {
		return a[0] == b[0] && a[1] == b[1]
	}
	return a == b
}

// readText takes the stored list of entries, or an object keyed by locale.
func readText(data []byte) (i18n.Text, bool) {
	var entries []i18n.Entry
	if json.Unmarshal(data, &entries) == nil {
		return entries, true
	}
	var byLocale map[string]string
	if json.Unmarshal(data, &byLocale) != nil {
		return nil, false
	}
	var text i18n.Text
	for _, locale := range slices.Sorted(maps.Keys(byLocale)) {
		text = append(text, i18n.Entry{LocaleCode: locale, Value: byLocale[locale]})
	}
	return text, true
}
