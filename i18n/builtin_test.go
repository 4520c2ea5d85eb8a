package i18n

import (
	"io/fs"
	"maps"
	"path"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/go-playground/validator/v10"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/i18n/internal/msgfile"
)

var languages = []string{"ar", "de", "en", "es", "fr", "ja", "pt", "ru", "tr", "zh"}

func builtinAreas(t *testing.T) []string {
	files, err := fs.Glob(builtinFiles, "messages/*/*")
	require.NoError(t, err)
	areas := map[string]bool{}
	for _, file := range files {
		areas[path.Base(file)] = true
	}
	require.Contains(t, areas, "validation.json")
	return slices.Sorted(maps.Keys(areas))
}

func readArea(t *testing.T, locale, area string) catalog.Table {
	table, err := msgfile.ReadLocale(builtinFiles, locale, []string{path.Join("messages", locale, area)})
	require.NoError(t, err)
	return table
}

func placeholders(texts ...string) []string {
	var names []string
	for _, text := range texts {
		for text != "" {
			var name string
			if _, name, text = catalog.CutPlaceholder(text); name != "" {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func TestBuiltinAreasAgreeInEveryLanguage(t *testing.T) {
	require.Equal(t, languages, slices.Sorted(maps.Keys(builtinShelves())))
	for _, area := range builtinAreas(t) {
		for _, locale := range languages {
			t.Run(area+"/"+locale, func(t *testing.T) {
				source, translated := readArea(t, english, area), readArea(t, locale, area)
				require.ElementsMatch(t, slices.Collect(maps.Keys(source)), slices.Collect(maps.Keys(translated)))
				for key, message := range translated {
					want := placeholders(source[key][:]...)
					assert.Equal(t, want, placeholders(message.Text(catalog.Other)), key)
					checkForms(t, key, message, want, builtinShelves()[locale].plurals)
				}
			})
		}
	}
}

// checkForms lets a form spell its count out only when it stands for one number.
// That is not so for Russian's "one", which is also the form of 21.
func checkForms(t *testing.T, key string, message *catalog.Message, want []string, plurals *catalog.Plurals) {
	var numbers [len(catalog.FormNames)]int
	for count := uint32(1); count < 128; count++ {
		numbers[plurals.OfWhole(count)]++
	}
	for form, text := range message {
		if text == "" {
			continue
		}
		if numbers[form] <= 1 && slices.Contains(want, "count") {
			text += " :count"
		}
		assert.Equal(t, want, placeholders(text), "%s, form %s", key, catalog.FormNames[form])
	}
}

func TestBuiltinKeysLiveInOneArea(t *testing.T) {
	home := map[string]string{}
	for _, area := range builtinAreas(t) {
		for key := range readArea(t, english, area) {
			assert.Empty(t, home[key], "%s is also in %s", key, area)
			home[key] = area
		}
	}
}

// validatorRules reads the names from the library, which has no call that lists them.
func validatorRules(t *testing.T) []string {
	var rules []string
	for _, registry := range []string{"validations", "aliases"} {
		for name := range reflect.ValueOf(validator.New()).Elem().FieldByName(registry).Seq() {
			rules = append(rules, name.String())
		}
	}
	require.Subset(t, rules, []string{"required_if", "email", "iscolor"})
	return rules
}

func TestBuiltinMessageForEveryValidatorRule(t *testing.T) {
	rules := validatorRules(t)
	for _, rule := range []string{"min", "max", "len", "eq", "ne", "gt", "gte", "lt", "lte"} {
		rules = append(rules, rule+"_length", rule+"_items")
	}
	for _, rule := range []string{"gt", "gte", "lt", "lte"} {
		rules = append(rules, rule+"_now", rule+"field_time")
	}
	args := Args{"input": "INPUT", "param": "7", "count": 7, "other": "OTHER", "values": "A, B"}
	for _, rule := range rules {
		source := T(t.Context(), "validation."+rule, args)
		for _, libraryWord := range []string{"_", " tag", "struct", "slice", "rune", "RFC"} {
			assert.NotContains(t, source, libraryWord, rule)
		}
		for _, locale := range languages {
			text, found := Lookup(WithLocale(t.Context(), locale), "validation."+rule, args)
			require.True(t, found, rule)
			assert.Equal(t, 1, strings.Count(text, "INPUT"), "%s: %s", locale, text)
			assert.Empty(t, placeholders(text), "%s: %s", locale, text)
			assert.Equal(t, locale == english, text == source, "%s: %s", locale, text)
		}
	}
}

func TestBuiltinWording(t *testing.T) {
	for _, c := range []struct {
		locale, rule string
		args         Args
		want         string
	}{
		{"en", "required", Args{"input": "name"}, "The name is required"},
		{"en", "min", Args{"input": "qty", "param": "1"}, "The qty must be at least 1"},
		{"en", "gte", Args{"input": "qty", "param": "1"}, "The qty must be at least 1"},
		{"en", "min_length", Args{"input": "code", "count": "1"}, "The code must be at least 1 character long"},
		{"en", "max_items", Args{"input": "tags", "count": 10}, "The tags must have at most 10 items"},
		{"en", "eq_length", Args{"input": "kind", "param": "pen"}, "The kind must be pen"},
		{"ru", "min_length", Args{"input": "код", "count": 21}, "Поле код должно содержать не менее 21 символа"},
		{"ru", "len_length", Args{"input": "код", "count": 21}, "Поле код должно содержать ровно 21 символ"},
		{"ar", "min_length", Args{"input": "الاسم", "count": 2}, "حقل الاسم يجب ألا يقل طوله عن حرفين"},
		{"ja", "max_length", Args{"input": "名前", "count": 8}, "名前は8文字以内にしてください"},
	} {
		assert.Equal(t, c.want, T(WithLocale(t.Context(), c.locale), "validation."+c.rule, c.args))
	}
}
