package contract

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// maxProblems keeps a list of equal records from filling the screen.
const maxProblems = 10

const (
	fixExtra   = "if it is meant, add it to the type that the route declares, or to the type's JSONSchema method"
	fixMissing = "fill it in (a required rule or a save tag promises a value, in fixtures too), or list what is required in the type's JSONSchema method"
	fixNull    = "return a value or an error, or use a type that can be absent, such as a pointer field"
	fixOther   = "make the handler and whttp.Types agree, or describe the type in its JSONSchema method"
)

// explain turns a failed validation into lines, and ends with the likely fixes.
func explain(err error, name string, status int) (lines []string) {
	failure, ok := errors.AsType[*jsonschema.ValidationError](err)
	if !ok {
		return nil
	}
	var fixes []string
	for _, cause := range causes(failure) {
		path := strings.Join(append([]string{name}, cause.InstanceLocation...), ".")
		text, fix := path+": "+cause.ErrorKind.LocalizedString(message.NewPrinter(language.English)), fixOther
		switch k := cause.ErrorKind.(type) {
		case *kind.AdditionalProperties:
			text, fix = fmt.Sprintf("%s has keys that the document lacks: %s", path, strings.Join(slices.Sorted(slices.Values(k.Properties)), ", ")), fixExtra
		case *kind.Required:
			text, fix = fmt.Sprintf("%s lacks keys that the document requires: %s", path, strings.Join(k.Missing, ", ")), fixMissing
		case *kind.Type:
			if k.Got == "null" {
				fix = fixNull
			}
		}
		if status >= http.StatusBadRequest {
			fix = fmt.Sprintf(`return an errs value, or add openapi.Answer[T](%d, "…") to the route`, status)
		}
		lines, fixes = append(lines, text), append(fixes, "fix: "+fix)
	}
	slices.Sort(lines)
	slices.Sort(fixes)
	if lines = slices.Compact(lines); len(lines) > maxProblems {
		lines = append(lines[:maxProblems], fmt.Sprintf("and %d more", len(lines)-maxProblems))
	}
	return append(lines, slices.Compact(fixes)...)
}

// causes are the innermost failures. Of alternatives that all failed, it follows the nearest.
func causes(failure *jsonschema.ValidationError) (all []*jsonschema.ValidationError) {
	if len(failure.Causes) == 0 {
		return []*jsonschema.ValidationError{failure}
	}
	var branches [][]*jsonschema.ValidationError
	for _, cause := range failure.Causes {
		branches = append(branches, causes(cause))
	}
	switch failure.ErrorKind.(type) {
	case *kind.AnyOf, *kind.OneOf:
		depth := len(failure.InstanceLocation)
		return slices.MinFunc(branches, func(a, b []*jsonschema.ValidationError) int {
			return cmp.Compare(distance(a, depth), distance(b, depth))
		})
	}
	return slices.Concat(branches...)
}

// distance is greatest for an alternative of the wrong type, or with the wrong discriminator.
func distance(failures []*jsonschema.ValidationError, depth int) (sum int) {
	const far = 1000
	for _, failure := range failures {
		sum++
		switch failure.ErrorKind.(type) {
		case *kind.Type:
			if len(failure.InstanceLocation) == depth {
				sum += 2 * far
			}
		case *kind.Enum:
			if len(failure.InstanceLocation) == depth+1 {
				sum += far
			}
		}
	}
	return sum
}
