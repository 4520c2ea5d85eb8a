package model

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/internal/naming"
)

var baseModelType = reflect.TypeFor[schema.BaseModel]()

// side is one end of a many-to-many relation, under its field name in the junction.
type side struct {
	field string
	model *Model
}

// findJunctions marks the junction of each m2m field, and makes one where no model has that table.
func (c *compiler) findJunctions(m *Model) {
	for _, f := range m.relationFields() {
		tag := m.Type.FieldByIndex(f.Index).Tag.Get("bun")
		table, target := tagOption(tag, "m2m"), c.byType[related(f.Type)]
		if table == "" || target == nil {
			continue
		}
		if at := slices.IndexFunc(c.Models, func(other *Model) bool { return other.Table == table }); at >= 0 {
			c.Models[at].Junction = true
			continue
		}
		left, right, named := strings.Cut(tagOption(tag, "join"), "=")
		if !named {
			left, right = exported(m.Type.Name()), exported(target.Type.Name())
		}
		if left == right {
			m.fail(f.Name, "bun: name the two sides of %s, as in join:Follower=Followed", table)
			continue
		}
		m.asksBun(func() { c.add(c.junction(table, side{left, m}, side{right, target})).Junction = true })
	}
}

// junction makes the struct that a user would write for a table of key pairs.
func (c *compiler) junction(table string, sides ...side) reflect.Type {
	slices.SortFunc(sides, func(a, b side) int { return strings.Compare(a.field, b.field) })
	fields := []reflect.StructField{{Name: "BaseModel", Type: baseModelType, Anonymous: true, Tag: bunTag("table:%s,alias:%[1]s", table)}}
	for _, s := range sides {
		keys := c.Bun.Tables().InProgress(s.model.Type).PKs
		if len(keys) != 1 {
			panic(fmt.Sprintf("%s needs a model of its own, since %s does not have exactly one key", table, s.model.Type))
		}
		key, options := keys[0], ""
		if declared, ok := key.Tag.Option("type"); ok {
			options = ",type:" + declared
		}
		name := naming.Snake(s.field) + "_" + key.Name
		fields = append(fields,
			reflect.StructField{Name: s.field + key.GoName, Type: key.StructField.Type, Tag: bunTag("%s,pk%s", name, options)},
			reflect.StructField{Name: s.field, Type: reflect.PointerTo(s.model.Type), Tag: bunTag("rel:belongs-to,join:%s=%s,on_delete:cascade", name, key.Name)})
	}
	return reflect.StructOf(fields)
}

func bunTag(format string, args ...any) reflect.StructTag {
	return reflect.StructTag(fmt.Sprintf("bun:%q", fmt.Sprintf(format, args...)))
}

func tagOption(tag, name string) string {
	for option := range strings.SplitSeq(tag, ",") {
		if value, ok := strings.CutPrefix(strings.TrimSpace(option), name+":"); ok {
			return value
		}
	}
	return ""
}

func exported(name string) string {
	first := min(len(name), 1)
	return strings.ToUpper(name[:first]) + name[first:]
}
