package model

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/tags"
)

// Comparable returns the column on which to compare values of c: itself, or the digest of a secret.
func (m *Model) Comparable(c *Column) (*Column, error) {
	switch {
	case !c.Secret():
		return c, nil
	case c.Digest != nil:
		return c.Digest, nil
	}
	return nil, fmt.Errorf(`%s.%s is hashed or encrypted and cannot be compared: add a field with save:"hmac=…"`, m.Table, c.Name)
}

var whereOperators = []tags.Operator{tags.Equal, tags.NotEqual, tags.Less, tags.LessOrEqual, tags.Greater, tags.GreaterOrEqual, tags.Like}

// Condition reads a key of a program's Where: a column, and then an optional operator.
func (m *Model) Condition(key string) (*Column, tags.Operator, error) {
	name, operator := strings.TrimSpace(key), tags.Equal
	if at := strings.IndexAny(name, " <>=!"); at >= 0 {
		name, operator = name[:at], tags.Operator(strings.TrimSpace(name[at:]))
	}
	if !slices.Contains(whereOperators, operator) {
		return nil, "", fmt.Errorf("%q has an unknown operator: use one of %v", key, whereOperators)
	}
	c, err := m.Column(name)
	if err == nil {
		c, err = m.Comparable(c)
	}
	return c, operator, err
}

// ParseOrder reads columns that a program sorts by, as in "-price,name".
func (m *Model) ParseOrder(text string) (order []Sort, err error) {
	for name, desc := range SortTerms(text) {
		c, err := m.Column(name)
		if err != nil {
			return nil, err
		}
		if !c.sortable() {
			return nil, fmt.Errorf("%s.%s cannot be sorted", m.Table, name)
		}
		order = append(order, Sort{c, desc})
	}
	return order, nil
}

// SortTerms yields the names in "-price,name", each with whether it descends.
func SortTerms(text string) iter.Seq2[string, bool] {
	return func(yield func(string, bool) bool) {
		for term := range strings.SplitSeq(text, ",") {
			name, desc := strings.CutPrefix(strings.TrimSpace(term), "-")
			if strings.TrimSpace(term) != "" && !yield(strings.TrimPrefix(name, "+"), desc) {
				return
			}
		}
	}
}

func (c *Column) sortable() bool {
	return !c.Secret() && (c.Kind.Ordered() || c.Kind == column.Localized)
}
