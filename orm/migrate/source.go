package migrate

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
)

// source is the Go text of a migration's Up and Down, in lines.
type source struct {
	*state
	references      []alter.Reference
	up, down, notes []string
}

// write returns the fields of a Migration that adds what the database lacks of
// the wanted tables, with all other differences as comments. Without any it is "".
func write(s *state, module string, wanted []*schema.Table, references []alter.Reference) string {
	src := &source{state: s, references: references}
	var fresh, existing []*schema.Table
	for _, t := range wanted {
		if s.live.Table(t.Name) != nil {
			existing = append(existing, t)
		} else if !slices.Contains(s.views, t.Name) {
			fresh = append(fresh, t)
		}
	}
	src.create(fresh)
	for _, t := range existing {
		src.extend(t, s.live.Table(t.Name))
		src.remark(t, s.live.Table(t.Name))
	}
	for _, name := range slices.Sorted(maps.Keys(s.owner)) {
		if s.owner[name] == module && s.live.Table(name) != nil && !slices.ContainsFunc(wanted, func(t *schema.Table) bool { return strings.EqualFold(t.Name, name) }) {
			src.note("No model has the table "+name+". If it is to go, or was renamed:", fmt.Sprintf("DropTable(%q)", name), fmt.Sprintf("RenameTable(%q, \"…\")", name))
		}
	}
	if len(src.up)+len(src.notes) == 0 {
		return ""
	}
	slices.Reverse(src.down)
	return block("Up: []migrate.Step{", slices.Concat(src.notes, src.up), "},") + "\n" + block("Down: []migrate.Step{", src.down, "},") + "\n"
}

func block(opening string, lines []string, closing string) string {
	if len(lines) == 0 {
		return opening + closing
	}
	return opening + "\n\t" + strings.ReplaceAll(strings.Join(lines, "\n"), "\n", "\n\t") + "\n" + closing
}

func (src *source) note(text string, steps ...string) {
	src.notes = append(src.notes, "// "+text)
	for _, step := range steps {
		src.notes = append(src.notes, "// migrate."+step+",")
	}
}

// create makes each table after those that it refers to. In a cycle, a foreign key follows its table.
func (src *source) create(tables []*schema.Table) {
	var names, later []string
	waits := func(t *schema.Table, key schema.ForeignKey) bool {
		return key.Table != t.Name && slices.ContainsFunc(tables, func(other *schema.Table) bool { return other.Name == key.Table })
	}
	for len(tables) > 0 {
		at := max(0, slices.IndexFunc(tables, func(t *schema.Table) bool {
			return !slices.ContainsFunc(t.ForeignKeys, func(key schema.ForeignKey) bool { return waits(t, key) })
		}))
		t := tables[at]
		var parts []string
		for _, c := range t.Columns {
			parts = append(parts, columnSource(t, c)+",")
		}
		for _, index := range t.Indexes {
			parts = append(parts, indexSource(index)+",")
		}
		for _, key := range t.ForeignKeys {
			if waits(t, key) {
				later = append(later, fmt.Sprintf("migrate.AddTo(%q, %s),", t.Name, keySource(key)))
			} else {
				parts = append(parts, keySource(key)+",")
			}
		}
		src.up = append(src.up, block(fmt.Sprintf("migrate.CreateTable(%q,", t.Name), parts, "),"))
		names, tables = append(names, t.Name), slices.Delete(tables, at, at+1)
	}
	if src.up = append(src.up, later...); len(names) > 0 {
		src.down = append(src.down, "migrate.DropTable("+quoteAll(names)+"),")
	}
}

func (src *source) extend(t, live *schema.Table) {
	var parts []string
	undo := func(format string, args ...any) {
		src.down = append(src.down, "migrate."+fmt.Sprintf(format, args...)+",")
	}
	changes := src.lacking([]*schema.Table{t})
	for _, c := range t.Columns {
		if live.Column(c.Name) == nil {
			parts = append(parts, columnSource(t, c)+",")
			undo("DropColumn(%q, %q)", t.Name, c.Name)
		}
	}
	for _, index := range t.Indexes {
		if slices.ContainsFunc(changes, func(c schema.Change) bool { return c.What == "index" && c.Name == index.Name }) {
			parts = append(parts, indexSource(index)+",")
			undo("DropIndex(%q, %q)", t.Name, index.Name)
		}
	}
	for _, key := range t.ForeignKeys {
		if !slices.ContainsFunc(src.references, func(r alter.Reference) bool { return r.On(t.Name, key.Columns) }) {
			parts = append(parts, keySource(key)+",")
			undo("DropForeignKey(%q, %s)", t.Name, quoteAll(key.Columns))
		}
	}
	if len(parts) > 0 {
		src.up = append(src.up, block(fmt.Sprintf("migrate.AddTo(%q,", t.Name), parts, "),"))
	}
}

// remark notes the differences that only a person can decide on.
func (src *source) remark(t, live *schema.Table) {
	for _, existing := range live.Columns {
		name, c := t.Name+"."+existing.Name, t.Column(existing.Name)
		if c == nil {
			if !alter.Hidden(existing.Name) {
				src.note("No field has the column "+name+". If it is to go, or was renamed:",
					fmt.Sprintf("DropColumn(%q, %q)", t.Name, existing.Name), fmt.Sprintf("RenameColumn(%q, %q, \"…\")", t.Name, existing.Name))
			}
			continue
		}
		misfit := alter.Misfit(*c, existing)
		switch {
		case misfit != "" || slices.Contains(t.Key, c.Name):
		case c.Encrypted && c.Declared == "" && existing.Size > 0:
			misfit = fmt.Sprintf("holds %d characters, but its field is encrypted, which takes more; rows that are there must be encrypted too", existing.Size)
		case c.Kind == column.Text && c.Size == 0 && c.Declared == "" && existing.Size > 0:
			misfit = fmt.Sprintf("holds %d characters, but its field takes any number", existing.Size)
		case existing.Nullable && !c.Nullable:
			misfit = "takes NULL, but its field cannot be nil"
		}
		if misfit != "" {
			src.note("The column "+name+" "+misfit+". To change it:", fmt.Sprintf("ChangeColumn(%q, %s)", t.Name, columnSource(t, *c)))
		}
	}
	for _, name := range outgrown(t, live) {
		src.note("The unique index "+name+" refuses rows that the model allows. If it is to go:", fmt.Sprintf("DropIndex(%q, %q)", t.Name, name))
	}
}

// literal writes a struct of package migrate from names and values, without those that are zero.
func literal(name string, fields ...string) string {
	var set []string
	for pair := range slices.Chunk(fields, 2) {
		if !slices.Contains([]string{"", `""`, "0", "false"}, pair[1]) || (pair[0] == "Default" && pair[1] != "") {
			set = append(set, pair[0]+": "+pair[1])
		}
	}
	return "migrate." + name + "{" + strings.Join(set, ", ") + "}"
}

func quote(text string) string { return fmt.Sprintf("%q", text) }

func quoteAll(texts []string) string {
	return strings.TrimSuffix(strings.TrimPrefix(fmt.Sprintf("%#v", texts), "[]string{"), "}")
}

func columnSource(t *schema.Table, c schema.Column) string {
	var typ Type
	kind, size, length := c.Kind, 0, c.Size
	switch kind {
	case column.Localized:
		kind = column.JSON
	case column.Int:
		size, length = cmp.Or(c.Size, 8), 0
	}
	for i, candidate := range types {
		if candidate.kind == kind && candidate.size == size && (Type(i) == RawJSON) == c.Verbatim {
			typ = Type(i)
		}
	}
	name, key, value := "", slices.Contains(t.Key, c.Name), ""
	if typ != 0 {
		name = "migrate." + types[typ].name
	}
	switch stored := c.Default.(type) {
	case nil:
	case string, []byte, time.Time:
		value = quote(column.AsText(stored))
	default:
		value = column.AsText(stored)
	}
	if typ == 0 {
		c.DefaultSQL = cmp.Or(c.DefaultSQL, column.AsText(c.Default))
	}
	if c.DefaultSQL != "" || (!key && !c.Nullable && column.Same(c.Default, types[typ].zero)) {
		value = ""
	}
	return literal("Column", "Name", quote(c.Name), "Type", name, "Length", fmt.Sprint(length), "Key", fmt.Sprint(key), "Auto", fmt.Sprint(c.Auto),
		"Null", fmt.Sprint(c.Nullable), "Default", value, "SQLType", quote(c.Declared), "DefaultSQL", quote(c.DefaultSQL))
}

func indexSource(i schema.Index) string {
	return literal("Index", "Columns", fmt.Sprintf("%#v", i.Columns), "Unique", fmt.Sprint(i.Unique), "WhereNull", quote(i.WhereNull), "WhereFilled", quote(i.WhereFilled))
}

func keySource(key schema.ForeignKey) string {
	actions := map[Action]string{Cascade: "migrate.Cascade", SetNull: "migrate.SetNull", Restrict: "migrate.Restrict"}
	to := ""
	if !slices.Equal(key.To, []string{"id"}) {
		to = fmt.Sprintf("%#v", key.To)
	}
	return literal("ForeignKey", "Columns", fmt.Sprintf("%#v", key.Columns), "Table", quote(key.Table), "To", to,
		"OnDelete", actions[Action(key.OnDelete)], "OnUpdate", actions[Action(key.OnUpdate)])
}
