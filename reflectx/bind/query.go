package bind

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/tape"
)

// ParseQuery reads a query string for code that takes keys as they come, such
// as list filters. It follows the limits and the key grammar of binding, and
// gives each key one spelling: ids=1, ids[]=1 and ids[0]=1 are all under "ids",
// and filter.name is under "filter[name]". The values are not checked.
func ParseQuery(query string, options ...Option) (url.Values, error) {
	var s settings
	for _, option := range options {
		option(&s)
	}
	limits := s.limits.or(defaultLimits)

	type pair struct {
		key, value string
		index      int
	}
	pairs := make([]pair, 0, 8)
	for key, value := range tape.Pairs(query) {
		var room [4]string
		steps, index := tape.SplitKey(room[:0], key, limits.Depth), 0
		switch last := len(steps) - 1; {
		case len(pairs) == limits.Keys:
			return nil, badRequest(tape.OverLimit("input.too_many_keys", limits.Keys))
		case len(steps) > limits.Depth:
			return nil, badRequest(tape.OverLimit("input.too_deep", limits.Depth))
		case last > 0:
			var numbered bool
			if index, numbered = tape.Index(steps[last]); numbered || steps[last] == "" {
				steps = steps[:last]
			}
		}
		if index > limits.Index {
			return nil, badRequest(tape.OverLimit("input.index_too_large", limits.Index))
		}
		if key = steps[0]; len(steps) > 1 {
			key += "[" + strings.Join(steps[1:], "][") + "]"
		}
		pairs = append(pairs, pair{key, value, index})
	}
	slices.SortStableFunc(pairs, func(a, b pair) int { return cmp.Compare(a.index, b.index) })
	values := make(url.Values, len(pairs))
	for _, p := range pairs {
		values.Add(p.key, p.value)
	}
	return values, nil
}
