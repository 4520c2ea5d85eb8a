package orm

import (
	"errors"
	"reflect"

	"github.com/warlock/warlock/orm/internal/model"
)

// Defaults is what a model may say about its lists, through a method:
//
//	func (Product) Defaults() orm.Defaults { return orm.Defaults{Order: "-id"} }
type Defaults struct {
	// Order is used when a query has none, and for the model's rows in a relation.
	// It names columns, as in "-created_at". Without it the primary key ascends.
	Order string
	// Limit is the size of a page (15), and MaxLimit the most that a query gets (100).
	Limit, MaxLimit int
	// Active is the condition of [Repo.Active]. Without it, a bool column named active or is_active must be true.
	Active Where
	// Simple names the columns that [Repo.Simple] reads, besides primary and foreign keys.
	Simple []string
}

// Index is an index that no tag implies. A model lists them through a method:
//
//	func (Order) Indexes() []orm.Index
//
// The model's scope columns are put first, and a unique index leaves deleted rows out.
type Index struct {
	Columns []string
	Unique  bool
}

func settingsOf(t reflect.Type) (s model.Settings) {
	record := reflect.New(t)
	for field, value := range record.Elem().Fields() {
		// A promoted method needs its embedded pointer.
		if field.Anonymous && value.Kind() == reflect.Pointer && value.CanSet() {
			value.Set(reflect.New(field.Type.Elem()))
		}
	}
	if m, ok := record.Interface().(interface{ Defaults() Defaults }); ok {
		d := m.Defaults()
		s = model.Settings{Order: d.Order, Limit: d.Limit, MaxLimit: d.MaxLimit, Active: d.Active, Simple: d.Simple}
	} else if record.MethodByName("Defaults").IsValid() {
		s.Err = errors.New("the method Defaults must be func() orm.Defaults")
	}
	if m, ok := record.Interface().(interface{ Indexes() []Index }); ok {
		for _, index := range m.Indexes() {
			s.Indexes = append(s.Indexes, model.IndexSetting(index))
		}
	} else if record.MethodByName("Indexes").IsValid() {
		s.Err = errors.Join(s.Err, errors.New("the method Indexes must be func() []orm.Index"))
	}
	return s
}
