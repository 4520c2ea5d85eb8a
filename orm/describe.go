package orm

import (
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Description is what a model offers its clients, for tools that document or present an API.
type Description struct {
	Table   string
	Filters []FilterDescription
	// Sorts are sorted by under their Tags.Name.
	Sorts           []*reflectx.Field
	Relations       []RelationDescription
	Limit, MaxLimit int
}

// FilterDescription is one filter key.
type FilterDescription struct {
	// Condition is that of the first of the Fields that have the key.
	tags.Condition
	Fields []*reflectx.Field
	// Type is that of one value, and List says whether the key takes several.
	Type reflect.Type
	List bool
}

// RelationDescription is one relation.
type RelationDescription struct {
	// Field holds the related records. Its Tags.Name is the name to include it by.
	Field *reflectx.Field
	// Model is their struct type.
	Model            reflect.Type
	Many, Includable bool
	// ForeignKey is the field of this model that holds the related record's
	// primary key. It is nil unless the relation is a belongs-to on one column.
	ForeignKey *reflectx.Field
}

// Describe describes a registered model, or one that a relation reaches. It needs no connection.
func (db *DB) Describe(t reflect.Type) (Description, error) {
	m, err := db.engine().Catalog().Model(t)
	if err != nil {
		return Description{}, err
	}
	d := Description{Table: m.Table, Limit: m.Limit, MaxLimit: m.MaxLimit}
	for _, f := range m.Filters {
		described := FilterDescription{Condition: f.Terms[0].Condition}
		described.Type, described.List = f.Terms[0].Takes()
		for _, term := range f.Terms {
			described.Fields = append(described.Fields, term.Field)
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

func describeRelation(r *model.Relation) RelationDescription {
	d := RelationDescription{Field: r.Field, Model: r.Target.Type, Many: r.Many, Includable: r.Includable}
	if r.BelongsTo && len(r.Base) == 1 && slices.Equal(r.Join, r.Target.Keys) {
		d.ForeignKey = r.Base[0].Field
	}
	return d
}
