package rest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/validate"
)

// parent is a path parameter that the rows must hold in a column.
type parent struct {
	param, column string
	field         *reflectx.Field
	// probe is a struct that holds only the field's exists_in rule, or nil without one.
	probe reflect.Type
	// narrowed says that the rule has a where= or a query=, or that there is a unique_in: they need a whole record.
	narrowed bool
}

func newParent(param, column string, field *reflectx.Field) parent {
	p := parent{param: param, column: column, field: field}
	for _, rule := range field.Tags.Rules {
		p.narrowed = p.narrowed || rule.Name == "unique_in"
		if rule.Name == "exists_in" {
			target := strings.TrimSuffix(rule.Lookup.Table+"."+rule.Lookup.Column, ".")
			tag := reflect.StructTag(fmt.Sprintf("validate:%q", "exists_in="+target))
			p.probe = reflect.StructOf([]reflect.StructField{{Name: "Parent", Type: reflect.PointerTo(field.Type), Tag: tag}})
			p.narrowed = p.narrowed || rule.Lookup.Query != "" || len(rule.Lookup.Where) > 0
		}
	}
	return p
}

// exists answers not found for a parent that is missing or out of the caller's scope.
func (p parent) exists(ctx context.Context, value reflect.Value) error {
	if p.probe == nil {
		return nil
	}
	probe := reflect.New(p.probe)
	probe.Elem().Field(0).Set(value.Addr())
	err := validate.Value(ctx, probe.Interface())
	if _, refused := errors.AsType[validate.Errors](err); refused {
		return orm.ErrNotFound
	}
	return err
}

func (m *mounted[T]) findParents() error {
	var columns []string
	for _, f := range m.plan.Fields {
		name, _, _ := strings.Cut(m.plan.Type.FieldByIndex(f.Index).Tag.Get("bun"), ",")
		if name == "" {
			name = naming.Snake(f.Name)
		}
		columns = append(columns, name)
	}
	var mistakes []error
	for _, pair := range m.parentColumns {
		param, column := pair[0], pair[1]
		switch at := slices.Index(columns, column); {
		case column == "":
		case at < 0 || !scalar.Readable(m.plan.Fields[at].Type):
			mistakes = append(mistakes, fmt.Errorf("rest.Parent: %s has no column %s for a path to fill%s", m.plan.Type, column, suggest.Hint(column, columns)))
		default:
			m.parents = append(m.parents, newParent(param, column, m.plan.Fields[at]))
		}
	}
	return errors.Join(mistakes...)
}

// checkParams refuses a nested path that would serve every parent's rows. A parameter
// that is named after a scope of the model is let through, since middleware may set that from it.
func (m *mounted[T]) checkParams(_ context.Context, route *whttp.Route) error {
	for _, pair := range m.parentColumns {
		if !slices.Contains(route.Params, pair[0]) {
			return fmt.Errorf("rest.Parent: the path has no parameter :%s", pair[0])
		}
	}
	for _, param := range route.Params {
		scoped := slices.ContainsFunc(m.plan.Fields, func(f *reflectx.Field) bool {
			return f.Tags.Scope != "" && (param == f.Tags.Scope || naming.Snake(param) == f.Tags.Scope+"_id")
		})
		if param != "id" && !scoped && !slices.ContainsFunc(m.parentColumns, func(pair [2]string) bool { return pair[0] == param }) {
			return fmt.Errorf(`:%s narrows nothing: add rest.Parent(%q, "column"), or rest.Parent(%q, "") if that is meant`, param, param, param)
		}
	}
	return nil
}

func (k *call[T]) narrowToParents(ctx context.Context) error {
	for _, p := range k.parents {
		value := reflect.New(p.field.Type).Elem()
		if scalar.Set(value, k.http.Param(p.param), nil) != nil {
			return orm.ErrNotFound
		}
		if err := p.exists(ctx, value); err != nil {
			return err
		}
		if k.query.Where == nil {
			k.query.Where = orm.Where{}
		}
		k.query.Where[p.column] = value.Interface()
	}
	return nil
}

func (k *call[T]) checkParents(record *T) error {
	for _, p := range k.parents {
		held, ok := p.field.Value(reflect.ValueOf(record).Elem())
		if !ok || !reflect.DeepEqual(held.Interface(), k.query.Where[p.column]) {
			return orm.ErrNotFound
		}
	}
	return nil
}

// checkNarrowed holds a new record to the whole of its parents' rules, which binding
// runs only on what a body sends. The other fields' rules have had their turn.
func (k *call[T]) checkNarrowed(ctx context.Context, record *T) error {
	if !slices.ContainsFunc(k.parents, func(p parent) bool { return p.narrowed }) {
		return nil
	}
	err := validate.Value(ctx, record)
	failed, refused := errors.AsType[validate.Errors](err)
	if !refused {
		return err
	}
	// A failure of the record as a whole keeps its database rules from running.
	failed = slices.DeleteFunc(failed, func(e validate.Error) bool {
		return e.Path != "" && !slices.ContainsFunc(k.parents, func(p parent) bool { return e.Path == cmp.Or(p.field.Input, p.field.Tags.Name) })
	})
	if len(failed) == 0 {
		return nil
	}
	return failed
}

func (k *call[T]) setParents(record *T) {
	for _, p := range k.parents {
		p.field.Settable(reflect.ValueOf(record).Elem()).Set(reflect.ValueOf(k.query.Where[p.column]))
	}
}
