package jsonapi

import (
	"fmt"
	"reflect"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx"
)

// layout says where the parts of a document are in a value.
type layout struct {
	// model is nil for a document of meta alone.
	model reflect.Type
	many  bool
	// envelope is nil when the value is the data. Otherwise data and paging are its fields, or nil.
	envelope     *reflectx.Plan
	data, paging *reflectx.Field
}

var noneType = reflect.TypeFor[whttp.None]()

func layoutOfValue(value any) (layout, error) { return layoutOf(reflect.TypeOf(value)) }

func layoutOf(t reflect.Type) (l layout, err error) {
	if t == nil || indirect(t).Kind() != reflect.Struct {
		if t != nil {
			if model, many := objects.Held(t); model != nil {
				return layout{model: model.Type, many: many}, nil
			}
		}
		return l, notADocument(t)
	}
	plan, err := reflectx.Of(t)
	switch {
	case err != nil:
		return l, err
	case plan.Union, plan.Type != noneType && plan.Type.PkgPath() == noneType.PkgPath():
		return l, notADocument(t)
	case plan.Model:
		return layout{model: plan.Type}, nil
	}
	l.envelope = plan
	for _, f := range plan.Fields {
		model, many := objects.Held(f.Type)
		switch {
		case f.Wire == "":
		case model != nil && l.data == nil:
			l.model, l.many, l.data = model.Type, many, f
		case indirect(f.Type) == reflect.TypeFor[orm.Pagination]():
			l.paging = f
		case !objects.IsName(f.Wire):
			return l, fmt.Errorf("jsonapi: %s: %q cannot be a key of meta: use letters and digits, with - or _ between them", f, f.Wire)
		}
	}
	if page := plan.Shown("page"); l.paging != nil && page != nil && page != l.paging && page != l.data {
		return l, fmt.Errorf("jsonapi: %s would clash with meta.page: rename it", page)
	}
	return l, nil
}

func notADocument(t reflect.Type) error {
	return fmt.Errorf("jsonapi: %v cannot be a document: give a model, a list of models, or a struct that holds them", t)
}

func indirect(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// pagination is nil for a value without one.
func (l layout) pagination(value any) *orm.Pagination {
	envelope := reflect.Indirect(reflect.ValueOf(value))
	if l.paging == nil || !envelope.IsValid() {
		return nil
	}
	field, ok := l.paging.Value(envelope)
	if field = reflect.Indirect(field); !ok || !field.IsValid() {
		return nil
	}
	p, _ := reflect.TypeAssert[orm.Pagination](field)
	return &p
}
