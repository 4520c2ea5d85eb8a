package check

import (
	"slices"
	"strings"

	"github.com/warlock/warlock/tags"
)

// checkStorage holds the save, filter and bun tags against the field's type.
func (r *record) checkStorage(f *field) {
	column, _, _ := strings.Cut(f.raw.Get("bun"), ",")
	if slices.Contains([]string{"autoincrement", "notnull", "nullzero", "pk", "scanonly", "soft_delete", "unique"}, column) {
		r.fail(f, `bun: %s is read as the column's name: write bun:",%[1]s"`, column)
	}
	stored := column != "-" && !f.virtual() && !f.tags.Bun.Relation
	k := kindOf(unwrap(f.Type()))

	switch save := f.tags.Save; {
	case save != nil && save.Link != "" && f.tags.Scope == "":
		if column != "-" || k.isNot(list) {
			r.fail(f, `save: link needs a slice of ids that is no column: add bun:"-"`)
		}
	case !stored && (save != nil || f.tags.Scope != ""):
		r.fail(f, "save and scope tags need a field that is stored in a column")
	case save == nil:
	case (save.Created || save.Updated) && k.isNot(instant):
		r.fail(f, "save: created and updated need a time.Time")
	case (save.Hash || save.HMAC != "" || save.Slug != "" || save.ULID) && k.isNot(text):
		r.fail(f, "save: hash, hmac, slug and ulid need a string")
	case save.UUID && k.isNot(text, list):
		r.fail(f, "save: uuid needs a string or a UUID")
	}
	if f.tags.Filter != nil {
		r.checkFilter(f, k, stored)
	}
}

func (r *record) checkFilter(f *field, k kind, stored bool) {
	filter, relation := f.tags.Filter, f.tags.Bun.Relation
	if filter.With && !relation {
		r.fail(f, `filter: with needs a relation: add bun:"rel:…"`)
	}
	if filter.Sort && (!stored || k.is(dictionary, object)) {
		r.fail(f, "filter: sort needs a column of numbers, text, times or i18n.Text")
	}
	for _, c := range filter.Conditions {
		switch {
		case c.Operator == tags.Scope || relation:
		case !stored:
			r.fail(f, "filter: %s needs a field that is stored in a column: use %s:scope=Method for anything else", c.Operator, c.Key)
		case c.Operator == tags.Location && k.isNot(float):
			r.fail(f, "filter: location needs this field and %s to be columns of floats or decimals", c.Argument)
		case (c.Days || c.Instants) && k.isNot(instant):
			r.fail(f, "filter: the date operators need a time, not %s", show(f.Type()))
		case (c.Operator == tags.Like || c.Operator == tags.NotLike) && k.isNot(text, localized, list),
			c.Operator == tags.SimilarTo && k.isNot(list):
			r.fail(f, "filter: %s does not work on this column of %s", c.Operator, show(f.Type()))
		}
	}
}
