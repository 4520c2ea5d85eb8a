package scaffold

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// fieldType is what a type on the command line stands for.
type fieldType struct {
	goType, column, cast, rules string
	length                      int
	// filter has %[1]s where the field's name goes.
	filter string
	// nilable types need no pointer to be optional, and only comparable ones can be unique.
	nilable, comparable, sorts bool
	// inGo is a sample in Go, and inJSON are two others.
	inGo   string
	inJSON [2]string
}

const rangeFilter = "%[1]s_min:>=,%[1]s_max:<="

var fieldTypes = map[string]fieldType{
	"string": {
		goType: "string", column: "Text", length: 255, rules: "max=255", filter: "like", comparable: true,
		inGo: `"Sample"`, inJSON: [2]string{`"First"`, `"Second"`},
	},
	"text": {
		goType: "string", column: "Text", filter: "like",
		inGo: `"A sample text."`, inJSON: [2]string{`"The first text."`, `"The second text."`},
	},
	"localized": {
		goType: "i18n.Text", column: "JSON", cast: "localized", rules: "max=255", filter: "like", nilable: true,
		inGo: `i18n.NewText("en", "Sample")`, inJSON: [2]string{`"First"`, `"Second"`},
	},
	"email": {
		goType: "string", column: "Text", length: 254, rules: "email,max=254", filter: "=", comparable: true,
		inGo: `"sample@example.com"`, inJSON: [2]string{`"first@example.com"`, `"second@example.com"`},
	},
	"url": {
		goType: "string", column: "Text", length: 2048, rules: "http_url,max=2048",
		inGo: `"https://example.com"`, inJSON: [2]string{`"https://example.com/1"`, `"https://example.com/2"`},
	},
	"int": {
		goType: "int64", column: "Int64", filter: rangeFilter, comparable: true, sorts: true,
		inGo: "100", inJSON: [2]string{"10", "20"},
	},
	"float": {
		goType: "float64", column: "Float", filter: rangeFilter, sorts: true,
		inGo: "9.5", inJSON: [2]string{"1.5", "2.5"},
	},
	"decimal": {
		goType: "decimal.Decimal", column: "Decimal", filter: rangeFilter, sorts: true,
		inGo: `decimal.RequireFromString("9.99")`, inJSON: [2]string{`"1.25"`, `"2.75"`},
	},
	"bool": {
		goType: "bool", column: "Bool", filter: "=",
		inGo: "true", inJSON: [2]string{"true", "false"},
	},
	"time": {
		goType: "time.Time", column: "Time", filter: "%[1]s_from:dateTime>=,%[1]s_to:dateTime<=", comparable: true, sorts: true,
		inGo: "time.Now()", inJSON: [2]string{`"2030-01-15T10:00:00.000Z"`, `"2030-02-20T12:30:00.000Z"`},
	},
	"uuid": {
		goType: "uuid.UUID", column: "UUID", filter: "=", comparable: true,
		inGo: "uuid.New()", inJSON: [2]string{`"0b9f6c1e-5d2a-4c3b-8e47-000000000001"`, `"0b9f6c1e-5d2a-4c3b-8e47-000000000002"`},
	},
	"strings": {
		goType: "[]string", column: "JSON", rules: "max=100,dive,max=255", nilable: true,
		inGo: `[]string{"sample"}`, inJSON: [2]string{`["a"]`, `["b","c"]`},
	},
	"json": {
		goType: "map[string]any", column: "JSON", nilable: true,
		inGo: `map[string]any{"sample": true}`, inJSON: [2]string{`{"size":1}`, `{"size":2}`},
	},
}

var typeAliases = map[string]string{
	"integer": "int", "int64": "int", "bigint": "int", "number": "float", "double": "float", "float64": "float",
	"boolean": "bool", "date": "time", "datetime": "time", "timestamp": "time", "object": "json", "string[]": "strings", "[]string": "strings",
}

// FieldTypes lists the types that a field may have.
func FieldTypes() []string { return slices.Sorted(maps.Keys(fieldTypes)) }

// field is one name:type:modifier of the command line.
type field struct {
	fieldType
	Name             name
	Optional, Unique bool
}

const mostFields = 100

// parseFields reads fields separated by spaces or commas.
func parseFields(specs []string) (fields []field, err error) {
	for _, spec := range splitList(specs) {
		f, err := parseField(spec)
		if err == nil && slices.ContainsFunc(fields, func(other field) bool { return other.Name.pkg() == f.Name.pkg() }) {
			err = fmt.Errorf("%s is given twice", f.Name.Snake())
		}
		if err != nil {
			return nil, fmt.Errorf("the field %q: %w", spec, err)
		}
		if fields = append(fields, f); len(fields) > mostFields {
			return nil, fmt.Errorf("there are more than %d fields", mostFields)
		}
	}
	return fields, nil
}

func splitList(items []string) []string {
	return strings.Fields(strings.ReplaceAll(strings.Join(items, " "), ",", " "))
}

func parseField(spec string) (f field, err error) {
	parts := strings.Split(spec, ":")
	for i, part := range parts {
		var marked bool
		parts[i], marked = strings.CutSuffix(part, "?")
		f.Optional = f.Optional || marked
	}
	if f.Name, err = parseName(parts[0]); err != nil {
		return f, err
	}
	if len(parts) == 1 {
		parts = append(parts, "string")
	}
	typeName := strings.ToLower(parts[1])
	var known bool
	if f.fieldType, known = fieldTypes[cmp.Or(typeAliases[typeName], typeName)]; !known {
		return f, fmt.Errorf("unknown type %q%s", parts[1], suggest.Hint(typeName, FieldTypes()))
	}
	for _, modifier := range parts[2:] {
		switch strings.ToLower(modifier) {
		case "nullable", "optional":
			f.Optional = true
		case "unique":
			if f.Unique = true; !f.comparable {
				return f, fmt.Errorf("a %s cannot be unique: use string, email, int, time or uuid", typeName)
			}
		default:
			return f, fmt.Errorf("unknown modifier %q%s", modifier, suggest.Hint(modifier, []string{"nullable", "unique"}))
		}
	}
	return f, nil
}

func (f field) isPointer() bool { return f.Optional && !f.nilable }

// Type is the field's type in Go.
func (f field) Type() string {
	if f.isPointer() {
		return "*" + f.goType
	}
	return f.goType
}

// Sample is a Go expression for the field.
func (f field) Sample() string {
	switch {
	case !f.isPointer():
		return f.inGo
	case f.goType == "int64":
		return "new(int64(" + f.inGo + "))"
	}
	return "new(" + f.inGo + ")"
}

// inputTags are the in and validate tags. table is "" outside a model.
func (f field) inputTags(table string) (all []string) {
	var rules []string
	if !f.Optional {
		rules = append(rules, "required")
	}
	if f.rules != "" {
		rules = append(rules, f.rules)
	}
	if f.Unique && table != "" {
		rules = append(rules, "unique_in="+table)
	}
	switch {
	case strings.HasPrefix(f.rules, "email"):
		all = append(all, tag("in", ",trim,lower"))
	case f.length > 0:
		all = append(all, tag("in", ",trim"))
	case rules == nil && table != "":
		all = append(all, tag("in", f.Name.Snake()))
	}
	if rules != nil {
		all = append(all, tag("validate", strings.Join(rules, ",")))
	}
	return all
}

// InputTag is the whole tag in a plain input struct.
func (f field) InputTag() string {
	return strings.Join(append([]string{tag("json", f.Name.Snake())}, f.inputTags("")...), " ")
}

// modelTag is the whole tag in a model.
func (f field) modelTag(table string, shown bool) string {
	var all []string
	wire := f.Name.Snake()
	if !f.Name.survivesGo() {
		all = append(all, tag("bun", wire))
	}
	if cast := f.resCast(); shown && cast != "" {
		all = append(all, tag("res", wire+",cast="+cast))
	} else if shown {
		all = append(all, tag("res", wire))
	}
	all = append(all, f.inputTags(table)...)
	if filter := f.filterTag(); shown && filter != "" {
		all = append(all, tag("filter", filter))
	}
	return strings.Join(all, " ")
}

func (f field) resCast() string {
	switch {
	case !f.Optional:
		return f.cast
	case f.goType == "string":
		return "string?"
	}
	return f.cast + "?"
}

func (f field) filterTag() string {
	if f.sorts {
		return fmt.Sprintf(f.filter, f.Name.Snake()) + ",sort"
	}
	// A field may have the name of a list parameter, such as locale.
	if _, err := tags.Parse("Field", reflect.StructTag(tag("res", f.Name.Snake())+" "+tag("filter", f.filter))); err != nil && f.filter != "" {
		return "by_" + f.Name.Snake() + ":" + f.filter
	}
	return f.filter
}

// columnSource is the field's column in a migration.
func (f field) columnSource() string {
	source := fmt.Sprintf("migrate.Column{Name: %q, Type: migrate.%s", f.Name.Snake(), f.column)
	if f.length > 0 {
		source += fmt.Sprintf(", Length: %d", f.length)
	}
	if f.Optional || f.nilable {
		source += ", Null: true"
	}
	return source + "}"
}

func tag(key, value string) string { return fmt.Sprintf("%s:%q", key, value) }
