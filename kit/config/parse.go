package config

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/caarlos0/env/v11"

	"github.com/warlock/warlock/internal/suggest"
)

const maxFileBytes = 1 << 20

var knownOptions = []string{"required", "notEmpty", "file", "expand"}

// Parse fills a struct from s, by the tags of github.com/caarlos0/env:
//
//	type Payments struct {
//		Key     config.Secret `env:"PAYMENTS_KEY,required"`
//		Timeout time.Duration `env:"PAYMENTS_TIMEOUT" envDefault:"5s"`
//	}
//
// The error names every setting that is missing or does not fit, and where it
// was set, but never its value. The other fields are filled all the same, so
// that the caller can add its own checks to one report.
func Parse[T any](s *Source) (T, error) {
	var target T
	value := reflect.ValueOf(&target).Elem()
	if value.Kind() != reflect.Struct {
		return target, fmt.Errorf("config: settings are read into a struct, not into %s", value.Type())
	}
	p := parser{source: s, values: map[string]string{}, wanted: map[string]bool{}}
	for name := range s.settings {
		if text, set := s.Lookup(name); set {
			p.values[name] = text
		}
	}
	p.fillStruct(value, "", nil)
	p.reportMissing()
	return target, report("bad settings", p.problems...)
}

type parser struct {
	source *Source
	// values are the settings that are not empty.
	values   map[string]string
	wanted   map[string]bool
	missing  []string
	problems []error
}

func (p *parser) fail(format string, args ...any) {
	p.problems = append(p.problems, fmt.Errorf(format, args...))
}

func (p *parser) fillStruct(target reflect.Value, prefix string, within []reflect.Type) {
	within = append(within, target.Type())
	for field, value := range target.Fields() {
		label := target.Type().String() + "." + field.Name
		words := strings.Split(field.Tag.Get("env"), ",")
		name, options := words[0], words[1:]
		groupPrefix, grouped := field.Tag.Lookup("envPrefix")
		has := func(option string) bool { return slices.Contains(options, option) }
		switch {
		case name == "-" || has("-"):
		case !value.CanSet() && (name != "" || grouped && !field.Anonymous):
			p.fail("%s is not exported, so it cannot take a setting", label)
		case has("unset"):
			p.fail("%s: remove the option unset; the process environment is never changed", label)
		case name != "":
			p.fillField(value, field.Tag, prefix+name, options, label)
		case value.Kind() == reflect.Struct && (field.IsExported() || field.Anonymous):
			p.fillStruct(value, prefix+groupPrefix, within)
		case grouped || has("init"):
			if !value.CanSet() || value.Kind() != reflect.Pointer || field.Type.Elem().Kind() != reflect.Struct || slices.Contains(within, field.Type.Elem()) {
				p.fail("%s: a group of settings is a struct, or a pointer to one that does not contain itself", label)
				continue
			}
			value.Set(reflect.New(field.Type.Elem()))
			p.fillStruct(value.Elem(), prefix+groupPrefix, within)
		case len(options) > 0 || field.Tag.Get("envDefault") != "":
			p.fail(`%s names no setting; add one, as in env:"NAME"`, label)
		}
	}
}

func (p *parser) fillField(target reflect.Value, tag reflect.StructTag, name string, options []string, label string) {
	p.wanted[name] = true
	if !readable(target.Type()) {
		p.fail("%s: a setting cannot be read into %s; give the type an UnmarshalText method", label, target.Type())
		return
	}
	text, err := p.resolve(tag, name, options)
	if option, ok := errors.AsType[env.NoSupportedTagOptionError](err); ok {
		p.fail("%s: unknown option %q%s", label, option.Tag, suggest.Hint(option.Tag, knownOptions))
		return
	}
	if err != nil {
		p.missing = append(p.missing, name)
		return
	}
	if text != "" && slices.Contains(options, "file") {
		text, err = readFile(text)
	}
	if text != "" {
		err = convert(target, text, tag)
	}
	if _, set := p.values[name]; err != nil && set {
		p.fail("%s %w", p.describe(name), err)
	} else if err != nil {
		p.fail("%s: the envDefault of %s %w", label, name, err)
	}
}

// resolve has the library apply a field's tags, and returns the text they give.
// Converting it and reading files are left to us: the library's errors would
// quote the value, and name the Go field instead of the setting.
func (p *parser) resolve(tag reflect.StructTag, name string, options []string) (string, error) {
	options = slices.DeleteFunc(slices.Clone(options), func(option string) bool { return option == "file" })
	// Of two tags with one key, the first counts.
	tag = reflect.StructTag(fmt.Sprintf("env:%q %s", name+","+strings.Join(options, ","), tag))
	holder := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Text", Type: reflect.TypeFor[string](), Tag: tag}}))
	err := env.ParseWithOptions(holder.Interface(), env.Options{Environment: p.values})
	return holder.Elem().Field(0).String(), err
}

// reportMissing runs last, when it is known which names nobody asked for.
func (p *parser) reportMissing() {
	unclaimed := slices.DeleteFunc(slices.Sorted(maps.Keys(p.values)), func(name string) bool { return p.wanted[name] })
	for _, name := range p.missing {
		if _, present := p.source.settings[name]; present {
			p.fail("%s is empty, and needs a value", p.describe(name))
		} else if near := suggest.Closest(name, unclaimed); near != "" {
			p.fail("%s is not set; is %s a misspelling of it?", name, p.describe(near))
		} else {
			p.fail("%s is not set", name)
		}
	}
}

func (p *parser) describe(name string) string {
	return name + " (from " + p.source.settings[name].origin + ")"
}

// readFile leaves the path out of its errors: it may be the secret itself, put
// there by mistake.
func readFile(path string) (string, error) {
	file, err := os.Open(path)
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(file, maxFileBytes+1))
		_ = file.Close()
	}
	text := strings.TrimSpace(strings.TrimPrefix(string(data), "\ufeff"))
	switch {
	case err != nil:
		return "", fmt.Errorf("must name a file that can be read: %w", errors.Unwrap(err))
	case len(data) > maxFileBytes:
		return "", errors.New("names a file that is larger than the limit of 1 MiB")
	case text == "":
		return "", errors.New("names an empty file")
	}
	return text, nil
}
