package engine

import (
	"cmp"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
)

// Parse reads a client's query string.
func (v View) Parse(values url.Values) (q Request, err error) {
	m, err := v.DB.Catalog().Model(v.Type)
	if err != nil {
		return q, err
	}
	values, lists := plainKeys(values)
	for key, sent := range values {
		if !isFilter(m, key, 0) || len(sent) == 0 {
			continue
		}
		if q.Filter == nil {
			q.Filter = map[string]any{}
		}
		if q.Filter[key] = sent[0]; len(sent) > 1 || lists[key] {
			q.Filter[key] = sent
		}
	}
	q.Include, q.Fields, q.Cursor = names(values["include"]), names(values["fields"]), last(values["cursor"])

	var unfit fault.Values
	q.Page, q.Limit = count(values, "page", &unfit), count(values, "limit", &unfit)
	if err := unfit.Err(); err != nil {
		return q, err
	}
	if q.ByCursor, err = choose(values, "paginationMode", "page", "cursor"); err != nil {
		return q, err
	}
	if q.Backward, err = choose(values, "direction", "next", "prev"); err != nil {
		return q, err
	}
	desc, err := choose(values, "sortDirection", "asc", "desc")
	sortBy := names(values["sortBy"])
	for i := 0; desc && i < len(sortBy); i++ {
		sortBy[i] = "-" + strings.TrimPrefix(sortBy[i], "-")
	}
	q.Sort = cmp.Or(strings.Join(names(values["sort"]), ","), strings.Join(sortBy, ","))
	return q, err
}

// plainKeys reads ids[]=1 and ids[0]=1 as the list ids, and category[name] as category.name.
func plainKeys(values url.Values) (plain url.Values, lists map[string]bool) {
	bracketed := false
	for key := range values {
		bracketed = bracketed || strings.Contains(key, "[")
	}
	if !bracketed {
		return values, nil
	}
	plain, lists = url.Values{}, map[string]bool{}
	// By length first, so that [9] comes before [10].
	for _, key := range slices.SortedFunc(maps.Keys(values), func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }) {
		parts := strings.Split(strings.ReplaceAll(key, "]", ""), "[")
		isList := len(parts) > 1 && strings.Trim(parts[len(parts)-1], "0123456789") == ""
		if isList {
			parts = parts[:len(parts)-1]
		}
		name := strings.Join(parts, ".")
		plain[name], lists[name] = append(plain[name], values[key]...), lists[name] || isList
	}
	return plain, lists
}

func isFilter(m *model.Model, key string, depth int) bool {
	name, rest, dotted := strings.Cut(key, ".")
	if !dotted {
		return m.Filter(key) != nil
	}
	return depth < query.MaxDepth && slices.ContainsFunc(m.Relations, func(r *model.Relation) bool {
		return r.Name == name && r.Includable && isFilter(r.Target, rest, depth+1)
	})
}

func names(sent []string) (all []string) {
	for _, text := range sent {
		for name := range strings.SplitSeq(text, ",") {
			if name = strings.TrimSpace(name); name != "" {
				all = append(all, name)
			}
		}
	}
	return all
}

// last lets a parameter that is added to a URL win over one that was in it.
func last(sent []string) string {
	if len(sent) == 0 {
		return ""
	}
	return strings.TrimSpace(sent[len(sent)-1])
}

func count(values url.Values, key string, unfit *fault.Values) int {
	text := last(values[key])
	if text == "" {
		return 0
	}
	n, err := scalar.Int(text)
	if err == nil && n < 0 {
		err = scalar.OutOfRange
	}
	// Every error of scalar's is kept.
	_ = unfit.Add(key, err)
	return int(min(n, math.MaxInt32))
}

// choose reports whether a parameter has the second of its two values.
func choose(values url.Values, key, usual, other string) (bool, error) {
	switch strings.ToLower(last(values[key])) {
	case "", usual:
		return false, nil
	case other:
		return true, nil
	}
	return false, fault.NotAllowed("choice", key, []string{usual, other})
}
