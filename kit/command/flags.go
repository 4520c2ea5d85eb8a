package command

import (
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/scalar"
)

var textType = reflect.TypeFor[i18n.Text]()

// flagValue collects what the command line says of one flag, as form values.
type flagValue struct {
	*parameter
	values url.Values
}

func (f flagValue) String() string { return "" }

func (f flagValue) Set(text string) error {
	switch {
	case f.isList() && isNumber(inner(f.of.Elem())):
		f.values[f.Input] = append(f.values[f.Input], strings.Split(text, ",")...)
	case f.isList():
		f.values.Add(f.Input, text)
	case f.of.Kind() == reflect.Map && !strings.HasPrefix(text, "{"):
		key, value, ok := strings.Cut(text, "=")
		if !ok || key == "" || strings.Contains(key, "]") {
			return errors.New("write key=value, or a JSON object")
		}
		f.values.Set(f.Input+"["+key+"]", value)
	default:
		f.values.Set(f.Input, text)
	}
	return nil
}

func isNumber(t reflect.Type) bool { return t.Kind() >= reflect.Int && t.Kind() <= reflect.Float64 }

// Type is the word after the flag in the help.
func (f flagValue) Type() string {
	t := f.of
	if f.isList() {
		t = inner(t.Elem())
	}
	switch {
	case t.Kind() == reflect.Bool && !f.isList():
		return "bool"
	case t == reflect.TypeFor[time.Duration]():
		return "duration"
	case t == reflect.TypeFor[time.Time]():
		return "date"
	case isNumber(t):
		return "number"
	case t.Kind() == reflect.Map:
		return "key=value"
	case scalar.Readable(t) || t == textType:
		return "text"
	}
	return "json"
}

// describe is the help of a flag or an argument.
func (p *parameter) describe() string {
	var notes []string
	if p.required() {
		notes = append(notes, "required")
	}
	if rule, ok := p.rule("oneof"); ok {
		notes = append(notes, "one of "+strings.Join(rule.Words(), ", "))
	}
	if p.isList() || p.of.Kind() == reflect.Map {
		notes = append(notes, "repeatable")
	}
	if text, ok := p.fallback(); ok {
		notes = append(notes, "default "+text)
	}
	if len(notes) == 0 {
		return p.Tags.Doc
	}
	return strings.TrimSpace(p.Tags.Doc + " (" + strings.Join(notes, "; ") + ")")
}

// declare gives cmd the flags and the help of c. The flags fill values.
func (s *signature) declare(c Command, cmd *cobra.Command, values url.Values) {
	cmd.Flags().SortFlags = false
	for _, p := range s.flags {
		value := flagValue{p, values}
		// pflag would take a word in backquotes for the name of the value.
		flag := cmd.Flags().VarPF(value, p.name, p.letter, strings.ReplaceAll(p.describe(), "`", "'"))
		if value.Type() == "bool" {
			flag.NoOptDefVal = "true"
		}
	}

	var long strings.Builder
	long.WriteString(strings.TrimSpace(c.summary + "\n\n" + c.help))
	if len(s.arguments) > 0 {
		long.WriteString("\n\nArguments:\n")
	}
	table := tabwriter.NewWriter(&long, 0, 0, 3, ' ', 0)
	for _, p := range s.arguments {
		cmd.Use += " " + p.placeholder()
		_, _ = fmt.Fprintf(table, "  %s\t%s\n", p.name, p.describe())
	}
	_ = table.Flush()
	cmd.Long = long.String()
}

func (p *parameter) placeholder() string {
	name := p.name
	if p.isList() {
		name += "..."
	}
	if p.required() {
		return "<" + name + ">"
	}
	return "[" + name + "]"
}

// params pairs the arguments with their fields.
func (s *signature) params(args []string) (params []ambient.Param, err error) {
	for i, arg := range args {
		last := len(s.arguments) - 1
		if i > last && (last < 0 || !s.arguments[last].isList()) {
			return nil, fmt.Errorf("unexpected argument %q", arg)
		}
		params = append(params, ambient.Param{Name: s.arguments[min(i, last)].Input, Value: arg})
	}
	return params, nil
}

// label is how the command line writes the field at the start of an error's path.
func (s *signature) label(path string) string {
	starts := func(p *parameter) bool { return path == p.Input || strings.HasPrefix(path, p.Input+".") }
	for _, p := range s.flags {
		if starts(p) {
			return "--" + p.name + path[len(p.Input):]
		}
	}
	for _, p := range s.arguments {
		if starts(p) {
			return "<" + p.name + path[len(p.Input):] + ">"
		}
	}
	return path
}
