package schema

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-playground/validator/v10"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// library never has anything registered with it, so every application can share it.
var library = sync.OnceValue(func() *validator.Validate { return validator.New() })

var escapeParam = strings.NewReplacer(",", "0x2C", "|", "0x7C")

// These lists hold validator's rules that would otherwise accept a mistake in
// silence: all others read any value as a string, and ignore their parameter.
const (
	forNumbers = "numeric number port latitude longitude luhn_checksum iso4217_numeric country_code eu_country_code " +
		"iso3166_1_alpha_numeric iso3166_1_alpha_numeric_eu"
	needParam = "contains containsany containsrune excludes excludesall excludesrune startswith endswith " +
		"startsnotwith endsnotwith datetime eq_ignore_case ne_ignore_case postcode_iso3166_alpha2 mimetype"
	mayTakeParam = "validateFn spicedb"
	// commonRules are suggested for a misspelt one.
	commonRules = "required omitempty dive keys endkeys min max len eq ne gt gte lt lte oneof noneof unique pattern " +
		"strong_password unique_in exists_in email url http_url https_url uri uuid uuid4 uuid7 ulid alpha alphanum " +
		"alphaunicode numeric number boolean ascii lowercase uppercase hexadecimal hexcolor base64 json jwt e164 ip ipv4 " +
		"ipv6 cidr mac hostname fqdn port latitude longitude datetime timezone semver credit_card isbn iso4217 " +
		"iso3166_1_alpha2 country_code contains excludes startswith endswith required_if required_unless required_with " +
		"required_with_all required_without required_without_all excluded_if excluded_unless excluded_with " +
		"excluded_without eqfield nefield gtfield gtefield ltfield ltefield"
)

func listed(list, name string) bool { return slices.Contains(strings.Fields(list), name) }

// delegate has validator run the rule. It is tried once here, since validator
// panics on an unknown rule, a bad parameter or a type that does not fit.
func (t *test) delegate(s *Value, rule tags.Rule) error {
	tag := rule.Name
	if rule.Param != "" {
		tag += "=" + escapeParam.Replace(rule.Param)
	}
	if err := attempt(func() { _ = library().Var("", tag) }); errors.Is(err, errUnknown) {
		return err
	}
	switch needs := listed(needParam, rule.Name); {
	case needs && rule.Param == "":
		return fmt.Errorf("needs a value: write %s=…", rule.Name)
	case !needs && rule.Param != "" && !listed(mayTakeParam, rule.Name):
		return fmt.Errorf("takes no value: write %s alone", rule.Name)
	case rule.Name == "postcode_iso3166_alpha2" && library().Var(rule.Param, "iso3166_1_alpha2") != nil:
		// validator would refuse every value.
		return errors.New("needs a country's two capitals by ISO 3166, such as GB")
	}

	if rule.Name == "datetime" {
		// A client cannot be expected to read a Go layout.
		t.args["param"] = time.Date(2031, time.March, 28, 16, 45, 30, 0, time.UTC).Format(rule.Param)
	}
	subject := func(v reflect.Value) any { return v.Addr().Interface() }
	switch kind := plainKind(s.Type); {
	case kind == String, kind == Number && listed(forNumbers, rule.Name), kind == Bytes && rule.Name == "json":
	case rule.Name == "validateFn" && kind != Struct:
	case s.Kind == Opaque && has[encoding.TextMarshaler](s.Type):
		subject = func(v reflect.Value) any { return textOf(v) }
	default:
		return errWrongType
	}
	t.holds = func(_ context.Context, v reflect.Value) bool { return library().Var(subject(v), tag) == nil }
	if err := attempt(func() { t.holds(context.Background(), reflect.New(s.Type).Elem()) }); err != nil {
		return err
	}
	if rule.Name != "validateFn" {
		t.holds = refusingPanics(t.holds)
	}
	if plain, slow := shortcut(rule.Name), t.holds; plain != nil && s.Type.Kind() == reflect.String {
		t.holds = func(ctx context.Context, v reflect.Value) bool { return plain(v.String()) || slow(ctx, v) }
	}
	return nil
}

// refusingPanics fails a value on which one of validator's own rules panics, as tcp_addr does on "]:80".
func refusingPanics(holds func(context.Context, reflect.Value) bool) func(context.Context, reflect.Value) bool {
	return func(ctx context.Context, v reflect.Value) bool {
		defer func() { _ = recover() }()
		return holds(ctx, v)
	}
}

func attempt(try func()) (err error) {
	defer func() {
		switch reason := fmt.Sprint(recover()); {
		case reason == "<nil>":
		case strings.HasPrefix(reason, "Undefined validation function"):
			err = errUnknown
		case strings.HasPrefix(reason, "Bad field type"):
			err = errWrongType
		default:
			err = errors.New(reason)
		}
	}()
	try()
	return nil
}

func (c *compiler) unknown(s *Value, name string) error {
	names := strings.Fields(commonRules)
	inner := s
	for depth := 0; inner.Elem != nil && depth < 8; depth++ {
		inner = inner.Elem
	}
	for _, custom := range slices.Concat(c.set.custom, c.set.hooks.Own(inner.Type)) {
		if custom.Name == name {
			return fmt.Errorf("%s is a rule for %s, not for %s%s", name, custom.Type, s.Type, diveHint(s))
		}
		names = append(names, custom.Name)
	}
	if suggest.Closest(name, names) != "" {
		return fmt.Errorf("unknown rule %s%s", name, suggest.Hint(name, names))
	}
	return fmt.Errorf("unknown rule %s: correct it, or add it with app.Validator().Add", name)
}
