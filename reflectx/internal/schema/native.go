package schema

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// passwordBytes is the rule that save:"hash" implies: bcrypt reads no further.
const passwordBytes, maxPasswordBytes = "password_bytes", 72

// native returns the builder of a rule that does not go to validator: our own,
// the commonest, and those in which validator can panic on a client's value.
func native(name string) func(*test, *Value, tags.Rule) error {
	switch name {
	case "oneof", "noneof", "oneofci", "noneofci":
		return choice
	case "unique":
		return unique
	case "pattern":
		return pattern
	case "strong_password":
		return strongPassword
	case passwordBytes:
		return func(t *test, s *Value, _ tags.Rule) error {
			t.args["count"] = maxPasswordBytes
			t.holds = func(_ context.Context, v reflect.Value) bool { return v.Len() <= maxPasswordBytes }
			if s.Kind == Bytes {
				return nil
			}
			return onlyText(s)
		}
	case "isdefault":
		return func(t *test, _ *Value, _ tags.Rule) error {
			t.holds = func(_ context.Context, v reflect.Value) bool { return v.IsZero() }
			return nil
		}
	}
	if _, ok := orderOf(name); ok {
		return bound
	}
	return nil
}

func onlyText(s *Value) error {
	if s.Type.Kind() != reflect.String {
		return errWrongType
	}
	return nil
}

func choice(t *test, s *Value, rule tags.Rule) error {
	words := rule.Words()
	if len(words) == 0 {
		return fmt.Errorf("needs values: write %s=a b c", rule.Name)
	}
	wanted, folds := strings.HasPrefix(rule.Name, "one"), strings.HasSuffix(rule.Name, "ci")
	zero := reflect.Zero(s.Type)
	read := textOf
	switch {
	case zero.Kind() == reflect.String:
		read = reflect.Value.String
	case s.Kind == Opaque && !isNumber(zero, words[0]):
	case folds || plainKind(s.Type) != Number:
		return errWrongType
	default:
		return numberChoice(t, s, words, wanted)
	}
	t.holds = func(_ context.Context, v reflect.Value) bool {
		text := read(v)
		return wanted == slices.ContainsFunc(words, func(word string) bool {
			return word == text || (folds && strings.EqualFold(word, text))
		})
	}
	return nil
}

func numberChoice(t *test, s *Value, words []string, wanted bool) error {
	options := make([]test, len(words))
	for i, word := range words {
		if err := bound(&options[i], s, tags.Rule{Name: "eq", Param: word}); err != nil {
			return fmt.Errorf("%s is not a value of %s", word, s.Type)
		}
	}
	t.holds = func(ctx context.Context, v reflect.Value) bool {
		for i := range options {
			if options[i].holds(ctx, v) {
				return wanted
			}
		}
		return !wanted
	}
	return nil
}

func unique(t *test, s *Value, rule tags.Rule) error {
	if s.Kind != List && s.Kind != Tuple && s.Kind != Map {
		return errors.New("needs a list: for a value that no other row has, use unique_in=table")
	}
	var index []int
	if rule.Param != "" {
		item := innerType(s.Type.Elem())
		if item.Kind() != reflect.Struct {
			return fmt.Errorf("the items are %s and have no fields: write unique alone", item)
		}
		sf, ok := item.FieldByName(rule.Param)
		if !ok || !sf.IsExported() {
			return fmt.Errorf("%s has no such field%s", item, suggest.Hint(rule.Param, fieldNames(item)))
		}
		index = sf.Index
	}
	t.holds = func(_ context.Context, v reflect.Value) bool {
		seen := make(map[identity]bool, v.Len())
		for _, item := range v.Seq2() {
			id := identify(item, index)
			if seen[id] {
				return false
			}
			seen[id] = true
		}
		return true
	}
	return nil
}

func fieldNames(t reflect.Type) (names []string) {
	for _, sf := range reflect.VisibleFields(t) {
		if sf.IsExported() && !sf.Anonymous {
			names = append(names, sf.Name)
		}
	}
	return names
}

// identity compares values by content, even those that Go cannot compare.
type identity struct {
	of   reflect.Type
	text string
}

func identify(v reflect.Value, index []int) identity {
	v, ok := unwrap(v)
	if ok && index != nil {
		v, _ = v.FieldByIndexErr(index)
		v, ok = unwrap(v)
	}
	if !ok {
		return identity{}
	}
	return identity{v.Type(), textOf(v)}
}

func pattern(t *test, s *Value, rule tags.Rule) error {
	expression, err := regexp.Compile(rule.Param)
	if err != nil {
		return err
	}
	t.holds = func(_ context.Context, v reflect.Value) bool { return expression.MatchString(v.String()) }
	return onlyText(s)
}

func strongPassword(t *test, s *Value, rule tags.Rule) (err error) {
	least := 8
	if rule.Param != "" {
		if least, err = strconv.Atoi(rule.Param); err != nil || least < 4 {
			return errors.New("needs the least length, 4 or more, or nothing for 8")
		}
	}
	t.args["count"] = least
	isSymbol := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r) }
	t.holds = func(_ context.Context, v reflect.Value) bool {
		text := v.String()
		return utf8.RuneCountInString(text) >= least &&
			strings.ContainsFunc(text, unicode.IsUpper) && strings.ContainsFunc(text, unicode.IsLower) &&
			strings.ContainsFunc(text, unicode.IsDigit) && strings.ContainsFunc(text, isSymbol)
	}
	return onlyText(s)
}
