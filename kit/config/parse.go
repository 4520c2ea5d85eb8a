package config

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/caarlos0/env/v11"

	"github.com/warlock/warlock/internal/suggest"
)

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
	p := parser{source: s, values: map[string]string{}}
	for name := range s.settings {
		if text, set := s.Lookup(name); set {
			p.values[name] = text
		}
	}
	p.fillStruct(value, "", nil)
	return target, report("bad settings", p.problems...)
}

type parser struct {
	source *Source
	// values are the settings that are not empty.
	values   map[string]string
	problems []error
}

func (p *parser) fail(format string, args ...any) {
	p.problems = append(p.problems, fmt.Errorf(format, args...))
}

func (p *parser) fillStruct(target reflect.Value, prefix string, within []reflect.Type) {
	within = append(within, target.Type())
	for field, value := range target.Fields() {
		label := target.Type().String() + "." + field.Name
		name, options, _ := strings.Cut(field.Tag.Get("env"), ",")
		groupPrefix, grouped := field.Tag.Lookup("envPrefix")
		has := func(option string) bool { return slices.Contains(strings.Split(options, ","), option) }
		switch {
		case name == "-" || has("-"):
		case !value.CanSet() && (name != "" || grouped && !field.Anonymous):
			p.fail("%s is not exported, so it cannot take a setting", label)
		case has("unset"):
			p.fail("%s: remove the option unset; the process environment is never changed", label)
		case name != "":
			p.fillField(value, field, prefix, name, label)
		case value.Kind() == reflect.Struct && (field.IsExported() || field.Anonymous):
			p.fillStruct(value, prefix+groupPrefix, within)
		case grouped || has("init"):
			if !value.CanSet() || value.Kind() != reflect.Pointer || field.Type.Elem().Kind() != reflect.Struct || slices.Contains(within, field.Type.Elem()) {
				p.fail("%s: a group of settings is a struct, or a pointer to one that does not contain itself", label)
				continue
			}
			value.Set(reflect.New(field.Type.Elem()))
			p.fillStruct(value.Elem(), prefix+groupPrefix, within)
		case options != "" || field.Tag.Get("envDefault") != "":
			p.fail(`%s names no setting; add one, as in env:"NAME"`, label)
		}
	}
}

func (p *parser) fillField(target reflect.Value, field reflect.StructField, prefix, ownName, label string) {
	name := prefix + ownName
	if !readable(field.Type) {
		p.fail("%s: a setting cannot be read into %s; give the type an UnmarshalText method", label, field.Type)
		return
	}
	text, err := p.resolve(field.Tag, prefix)
	if err != nil {
		p.explain(err, name, label)
		return
	}
	if text == "" {
		return
	}
	if err := convert(target, text, field.Tag); err != nil {
		if _, set := p.values[name]; !set {
			p.fail("%s: the envDefault of %s %w", label, name, err)
			return
		}
		p.fail("%s %w", p.describe(name), err)
	}
}

// resolve has the library apply a field's tags, and returns the text they give.
// The library does not convert it: its errors would quote the value and name the
// Go field, not the setting.
func (p *parser) resolve(tag reflect.StructTag, prefix string) (string, error) {
	holder := reflect.New(reflect.StructOf([]reflect.StructField{{Name: "Text", Type: reflect.TypeFor[string](), Tag: tag}})).Interface()
	options := env.Options{Environment: p.values, Prefix: prefix}
	params, err := env.GetFieldParamsWithOptions(holder, options)
	if err == nil {
		err = env.ParseWithOptions(holder, options)
	}
	if err != nil {
		return "", err
	}
	text := reflect.ValueOf(holder).Elem().Field(0).String()
	if params[0].LoadFile {
		return strings.TrimSpace(text), nil
	}
	return text, nil
}

func (p *parser) explain(err error, name, label string) {
	if file, ok := errors.AsType[env.LoadFileContentError](err); ok {
		// The path is left out: it may be the secret itself, put there by mistake.
		cause := file.Err
		if pathErr, ok := errors.AsType[*fs.PathError](cause); ok {
			cause = pathErr.Err
		}
		p.fail("%s must name a file that can be read: %w", p.describe(name), cause)
		return
	}
	if option, ok := errors.AsType[env.NoSupportedTagOptionError](err); ok {
		p.fail("%s: unknown option %q%s", label, option.Tag, suggest.Hint(option.Tag, []string{"required", "notEmpty", "file", "expand"}))
		return
	}
	if _, present := p.source.settings[name]; present {
		p.fail("%s is empty, and needs a value", p.describe(name))
		return
	}
	if near := suggest.Closest(name, slices.Sorted(maps.Keys(p.source.settings))); near != "" {
		p.fail("%s is not set; is %s meant to be it?", name, p.describe(near))
		return
	}
	p.fail("%s is not set", name)
}

func (p *parser) describe(name string) string {
	if s, present := p.source.settings[name]; present {
		return name + " (from " + s.origin + ")"
	}
	return name
}
