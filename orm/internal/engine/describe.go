package engine

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/orm/internal/model"
)

func (db *DB) describe(t reflect.Type) (catalog.Model, error) {
	m, err := db.Catalog().Model(t)
	if err != nil {
		return catalog.Model{}, err
	}
	d := catalog.Model{Table: m.Table, Limit: m.Limit, MaxLimit: m.MaxLimit}
	for _, f := range m.Filters {
		described := catalog.Filter{Condition: f.Terms[0].Condition}
		described.Type, described.List = f.Terms[0].Takes()
		for _, term := range f.Terms {
			name := term.Field.Tags.Name
			if term.Column != nil && term.Column.Save.HMAC != "" {
				name = cmp.Or(term.Column.Source.Input, term.Column.Source.Tags.Name)
			}
			described.Terms = append(described.Terms, catalog.Term{Condition: term.Condition, Field: term.Field, Name: name})
			if other, _ := term.Takes(); other != described.Type {
				described.Type = reflect.TypeFor[string]()
			}
		}
		d.Filters = append(d.Filters, described)
	}
	for _, c := range m.Sorts {
		d.Sorts = append(d.Sorts, c.Field)
	}
	for _, r := range m.Relations {
		d.Relations = append(d.Relations, describeRelation(r))
	}
	return d, nil
}

func describeRelation(r *model.Relation) catalog.Relation {
	d := catalog.Relation{Field: r.Field, Model: r.Target.Type, Many: r.Many, Includable: r.Includable}
	if r.BelongsTo && len(r.Base) == 1 && slices.Equal(r.Join, r.Target.Keys) {
		d.ForeignKey = r.Base[0].Field
	}
	return d
}
