package msgfile

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"unicode/utf8"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/langtag"
)

const (
	maxDepth = 32
	// maxNodes bounds what YAML aliases and shared Go maps can multiply into.
	maxNodes = 200_000
)

// collector flattens trees of keys into one table for each locale.
type collector struct {
	tables map[string]catalog.Table
	// source names the tree being read, and origins where each message came from.
	source  string
	origins map[*catalog.Message]string
	nodes   int
	faults  []error
}

func newCollector() *collector {
	return &collector{tables: map[string]catalog.Table{}, origins: map[*catalog.Message]string{}}
}

func (c *collector) result() (map[string]catalog.Table, error) {
	return c.tables, errors.Join(c.faults...)
}

func (c *collector) fail(format string, args ...any) {
	c.faults = append(c.faults, fmt.Errorf("i18n: %s: %w", c.source, fmt.Errorf(format, args...)))
}

func (c *collector) addTree(at place, tree any) {
	top, isObject := objectOf(tree)
	if !isObject && tree != nil {
		c.fail("it must hold keys with their messages, not a list or a single value")
		return
	}
	// Rails puts everything under one key, the locale.
	for name, value := range top {
		if inner, ok := objectOf(value); ok && len(top) == 1 && langtag.Equal(name, at.locale) {
			top = inner
		}
	}
	for _, name := range sortedKeys(top) {
		if !c.walk(at.locale, at.keyOf(name), top[name], 1) {
			return
		}
	}
}

// walk reports false once it has met a limit.
func (c *collector) walk(locale, key string, value any, depth int) bool {
	if c.nodes++; c.nodes > maxNodes {
		c.fail("there are more than %d keys", maxNodes)
		return false
	}
	if depth > maxDepth {
		c.fail("key %q nests deeper than %d levels", key, maxDepth)
		return false
	}
	object, isObject := objectOf(value)
	if !isObject || isPlural(object) {
		c.addMessage(locale, key, value)
		return true
	}
	byLocale := locale == "" && isByLocale(object)
	for _, name := range sortedKeys(object) {
		if byLocale {
			c.addMessage(langtag.Clean(name), key, object[name])
		} else if !c.walk(locale, key+"."+name, object[name], depth+1) {
			return false
		}
	}
	return true
}

func (c *collector) addMessage(locale, key string, value any) {
	message, err := messageOf(key, value)
	switch known := c.tables[locale][key]; {
	case err != nil:
		c.fail("key %q %w", key, err)
	case message == nil:
	case locale == "":
		c.fail(`key %q has no locale: name the file like en.json or en/products.json, or give every key its locales, like {"en": …, "ar": …}`, key)
	case known != nil && *known != *message:
		c.fail("key %q already has another %s text in %s", key, locale, c.origins[known])
	default:
		if c.tables[locale] == nil {
			c.tables[locale] = catalog.Table{}
		}
		c.tables[locale][key], c.origins[message] = message, c.source
	}
}

// messageOf returns nil for a message left empty, which is how translation
// tools mark one that is not translated yet.
func messageOf(key string, value any) (*catalog.Message, error) {
	forms, isObject := objectOf(value)
	if !isObject {
		forms = map[string]any{"other": value}
	}
	var message catalog.Message
	for _, name := range sortedKeys(forms) {
		form := slices.Index(catalog.FormNames[:], name)
		text, isText := forms[name].(string)
		switch {
		case isNote(name):
		case form < 0:
			return nil, fmt.Errorf("mixes plural forms with %q: the forms are zero, one, two, few, many and other; write a key of its own as %q", name, key+"."+name)
		case !isText && forms[name] != nil:
			return nil, fmt.Errorf("must be text, not %s", describe(forms[name]))
		case !utf8.ValidString(text):
			return nil, errors.New("is not UTF-8 text")
		default:
			message[form] = text
		}
	}
	switch {
	case message[catalog.Other] != "":
		return &message, nil
	case message.IsPlural():
		return nil, fmt.Errorf(`needs the plural form "other"; if these are no plural forms, write each key whole, like %q`, key+".one")
	}
	return nil, nil
}

func describe(value any) string {
	if reflect.ValueOf(value).Kind() == reflect.Slice {
		return "a list"
	}
	return fmt.Sprintf("%v: put it in quotes", value)
}

// isPlural tells plural forms from a group such as {male, female, other}. Two
// forms beside a stranger count as well, so that a misspelt form is reported.
func isPlural(object map[string]any) bool {
	forms := 0
	for name, value := range object {
		if _, nested := objectOf(value); !nested && slices.Contains(catalog.FormNames[:], name) {
			forms++
		}
	}
	_, hasOther := object["other"]
	return forms > 0 && forms == len(object) || forms > 1 && hasOther
}

// isNote knows what go-i18n's tools write beside the forms, for translators.
func isNote(name string) bool { return name == "description" || name == "hash" }

// isByLocale knows the shape {"en": message, "ar": message}.
func isByLocale(object map[string]any) bool {
	for name, value := range object {
		if inner, nested := objectOf(value); langtag.Recognize(name) == "" || nested && !isPlural(inner) {
			return false
		}
	}
	return true
}

// objectOf reads any map with text keys.
func objectOf(value any) (map[string]any, bool) {
	if object, ok := value.(map[string]any); ok {
		return object, true
	}
	v := reflect.ValueOf(value)
	if v.Kind() != reflect.Map || v.Type().Key().Kind() != reflect.String {
		return nil, false
	}
	object := make(map[string]any, v.Len())
	for name, member := range v.Seq2() {
		object[name.String()] = member.Interface()
	}
	return object, true
}

func sortedKeys(object map[string]any) []string { return slices.Sorted(maps.Keys(object)) }
