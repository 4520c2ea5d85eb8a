// Package jsonmatch compares and searches decoded JSON by structure.
package jsonmatch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// Decode reads exactly one value, and keeps its numbers exact.
func Decode(data []byte) (value any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		return nil, err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("more follows the JSON value")
	}
	return value, nil
}

// Text is the compact JSON of a decoded value.
func Text(value any) string {
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	// What was decoded can be encoded.
	_ = encoder.Encode(value)
	return strings.TrimSpace(out.String())
}

// At follows a dotted path of keys and indexes. A key may itself hold dots.
func At(value any, path string) (any, bool) {
	if path == "" {
		return value, true
	}
	step, rest, _ := strings.Cut(path, ".")
	switch holder := value.(type) {
	case map[string]any:
		if whole, ok := holder[path]; ok {
			return whole, true
		}
		if inner, ok := holder[step]; ok {
			return At(inner, rest)
		}
	case []any:
		if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(holder) {
			return At(holder[i], rest)
		}
	}
	return nil, false
}

// Diff lists where got lacks what want has. An object may have further keys; a
// list must have the same length and order.
func Diff(want, got any) []string { return diff("body", want, got) }

func diff(path string, want, got any) (lines []string) {
	switch want := want.(type) {
	case map[string]any:
		object, ok := got.(map[string]any)
		if !ok {
			break
		}
		for _, key := range slices.Sorted(maps.Keys(want)) {
			if value, present := object[key]; present {
				lines = append(lines, diff(path+"."+key, want[key], value)...)
			} else {
				lines = append(lines, fmt.Sprintf("%s.%s\n  - %s\n  + (no such key)", path, key, Text(want[key])))
			}
		}
		return lines
	case []any:
		list, ok := got.([]any)
		if !ok {
			break
		}
		if len(list) != len(want) {
			return []string{fmt.Sprintf("%s\n  - %d items: %s\n  + %d items: %s", path, len(want), Text(want), len(list), Text(list))}
		}
		for i := range want {
			lines = append(lines, diff(path+"."+strconv.Itoa(i), want[i], list[i])...)
		}
		return lines
	case json.Number:
		if number, ok := got.(json.Number); ok && sameNumber(want, number) {
			return nil
		}
	default:
		if want == got {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s\n  - %s\n  + %s", path, Text(want), Text(got))}
}

func sameNumber(a, b json.Number) bool {
	x, okX := new(big.Rat).SetString(a.String())
	y, okY := new(big.Rat).SetString(b.String())
	return okX && okY && x.Cmp(y) == 0
}
