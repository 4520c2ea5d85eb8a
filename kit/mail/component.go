package mail

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"io"
	"slices"

	"golang.org/x/text/language"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

// Component is anything that renders HTML, such as a [Template].
type Component interface {
	Render(ctx context.Context, w io.Writer) error
}

// ComponentFunc makes a Component of a function.
type ComponentFunc func(ctx context.Context, w io.Writer) error

// Render calls f.
func (f ComponentFunc) Render(ctx context.Context, w io.Writer) error { return f(ctx, w) }

// Template renders the named template of a set with data, giving [Funcs] the
// locale of the send. Each render works on a copy of the set, which therefore
// must not be executed directly.
func Template(set *template.Template, name string, data any) Component {
	return ComponentFunc(func(ctx context.Context, w io.Writer) error {
		own, err := set.Clone()
		if err != nil {
			return fmt.Errorf("a template set that is used for mail must not be executed elsewhere: %w", err)
		}
		return own.Funcs(funcs(ctx)).ExecuteTemplate(w, name, data)
	})
}

// Funcs returns the functions to add to a template set before parsing it:
//
//	{{t "orders.thanks" "name" .Name}}  a message, then names and values for its placeholders
//	{{text .Product.Name}}              an i18n.Text
//	{{locale}} and {{dir}}              "ar" and "rtl", for the html element
//	{{url "/orders"}}                   an address under BASE_URL
func Funcs() template.FuncMap { return funcs(context.Background()) }

func funcs(ctx context.Context) template.FuncMap {
	return template.FuncMap{
		"t":      func(key string, pairs ...any) (string, error) { return translate(ctx, key, pairs) },
		"text":   func(text i18n.Text) string { return text.In(ctx) },
		"locale": func() string { return i18n.Locale(ctx) },
		"dir":    func() string { return direction(i18n.Locale(ctx)) },
		"url":    func(path string) (string, error) { return resource.URL(ctx, path) },
	}
}

func translate(ctx context.Context, key string, pairs []any) (string, error) {
	args := i18n.Args{}
	for pair := range slices.Chunk(pairs, 2) {
		name, ok := pair[0].(string)
		if !ok || len(pair) < 2 {
			return "", errors.New("after its key, t takes pairs of a name and a value")
		}
		args[name] = pair[1]
	}
	return i18n.T(ctx, key, args), nil
}

func direction(locale string) string {
	switch script, _ := language.Make(locale).Script(); script.String() {
	case "Arab", "Hebr", "Thaa", "Syrc", "Nkoo", "Adlm", "Rohg":
		return "rtl"
	}
	return "ltr"
}
