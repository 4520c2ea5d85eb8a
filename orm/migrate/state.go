package migrate

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
)

// record is one row of the table of migrations.
type record struct {
	bun.BaseModel `bun:"table:warlock_migrations"`

	Module string `bun:",pk"`
	Name   string `bun:",pk"`
	// Batch numbers the runs, and Position the migrations in the order in which they ran.
	Batch, Position int64
	AppliedAt       time.Time
	// Unfinished is "up" or "down" for a migration that stopped after Done of its actions.
	Unfinished string
	Done       int
}

var recordsTable = &schema.Table{Name: admin.MigrationsTable, Key: []string{"module", "name"}, Columns: []schema.Column{
	{Name: "module", Kind: column.Text, Size: 190},
	{Name: "name", Kind: column.Text, Size: 190},
	{Name: "batch", Kind: column.Int},
	{Name: "position", Kind: column.Int},
	{Name: "applied_at", Kind: column.Time},
	{Name: "unfinished", Kind: column.Text, Size: 4},
	{Name: "done", Kind: column.Int},
}}

func (r record) String() string { return r.Module + "/" + r.Name }

// state is a database at one moment, beside what the program expects of it.
type state struct {
	*plan
	live  *schema.Live
	views []string
	// records are in the order in which they ran.
	records []record
}

func (p *plan) read(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (s *state, err error) {
	s = &state{plan: p}
	if s.live, err = alter.Inspect(ctx, db, dialect); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(slices.Concat(p.derived, p.owned), func(t *schema.Table) bool { return s.live.Table(t.Name) == nil }) {
		s.views, err = alter.Views(ctx, db, dialect)
	}
	if err == nil && s.live.Table(admin.MigrationsTable) != nil {
		err = db.NewSelect().Model(&s.records).Order("position").Scan(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("read the state of the migrations: %w", err)
	}
	return s, nil
}

func (s *state) recordOf(v version) *record {
	if at := slices.IndexFunc(s.records, func(r record) bool { return r.Module == v.module && r.Name == v.name }); at >= 0 {
		return &s.records[at]
	}
	return nil
}

func (p *plan) versionOf(r record) *version {
	if at := slices.IndexFunc(p.migrations, func(v version) bool { return r.Module == v.module && r.Name == v.name }); at >= 0 {
		return &p.migrations[at]
	}
	return nil
}

func (s *state) pending() []version {
	return slices.DeleteFunc(slices.Clone(s.migrations), func(v version) bool { return s.recordOf(v) != nil })
}

// newer reports whether the last migration that ran is one that this program does not know.
func (s *state) newer() bool {
	return len(s.records) > 0 && s.versionOf(s.records[len(s.records)-1]) == nil
}

// halfDone returns the record of a migration that stopped, or nil. Unless foreign is
// set, one of a newer program does not count: that may be at work on it now.
func (s *state) halfDone(foreign bool) *record {
	if at := slices.IndexFunc(s.records, func(r record) bool { return r.Unfinished != "" && (foreign || s.versionOf(r) != nil) }); at >= 0 {
		return &s.records[at]
	}
	return nil
}

func halfDoneError(r *record) error {
	resume := "migrate --resume"
	if r.Unfinished == "down" {
		resume = "migrate --rollback --resume"
	}
	return fmt.Errorf("migration %s is half done: going %s, it stopped at step %d, and what it had done by then could not be undone. "+
		"Correct that step and run %s; or finish or undo it by hand, and run migrate.mark %[1]s applied, or pending", r, r.Unfinished, r.Done+1, resume)
}

// lacking is what the database lacks of some tables. A view may stand for a table.
func (s *state) lacking(tables []*schema.Table) []schema.Change {
	return schema.Diff(slices.DeleteFunc(slices.Clone(tables), func(t *schema.Table) bool { return slices.Contains(s.views, t.Name) }), s.live)
}

// additions is what the tables made from models lack. Next to a newer program, a table that
// is there stays without an index: that program may have taken it over, and dropped the index.
func (s *state) additions(tables []*schema.Table) []schema.Change {
	return slices.DeleteFunc(s.lacking(tables), func(c schema.Change) bool {
		return c.What == "index" && s.newer() && s.live.Table(c.Table) != nil
	})
}

// essential names the tables and columns among changes, and the indexes of tables that are there.
func (s *state) essential(changes []schema.Change, indexes bool) (names []string) {
	for _, c := range changes {
		if c.What == "table" || c.What == "column" || (indexes && c.What == "index" && s.live.Table(c.Table) != nil) {
			names = append(names, c.String())
		}
	}
	return names
}

// checkModels fails when migrations have left out a table or a column that a model reads.
func (s *state) checkModels() error {
	missing := s.essential(s.lacking(s.owned), false)
	if len(missing) == 0 {
		return nil
	}
	if s.newer() {
		return fmt.Errorf("the database has no %s, and has run %s, which this program does not know: this program is too old for it",
			strings.Join(missing, ", "), s.records[len(s.records)-1])
	}
	module := s.owner[strings.ToLower(s.lacking(s.owned)[0].Table)]
	return fmt.Errorf("the models need what no migration makes: %s. Write one (migrate.diff %s prints it), and run migrate", strings.Join(missing, ", "), module)
}

// warnings lists the differences that the program can start with.
func (s *state) warnings() (all []string) {
	for _, t := range slices.Concat(s.derived, s.owned) {
		live := s.live.Table(t.Name)
		if live == nil {
			continue
		}
		for _, c := range t.Columns {
			if existing := live.Column(c.Name); existing != nil {
				if misfit := alter.Misfit(c, *existing); misfit != "" {
					all = append(all, fmt.Sprintf("the column %s.%s %s", t.Name, c.Name, misfit))
				}
			}
		}
		for _, name := range outgrown(t, live) {
			all = append(all, fmt.Sprintf("the unique index %s.%s refuses rows that the model allows", t.Name, name))
		}
		for _, change := range s.lacking([]*schema.Table{t}) {
			if slices.ContainsFunc(t.Indexes, func(i schema.Index) bool { return i.Unique && i.Name == change.Name }) {
				all = append(all, fmt.Sprintf("the unique %s is missing, so duplicates can be stored", change))
			}
		}
	}
	return all
}

// conclude checks the models of a database that is up to date.
func (s *state) conclude(ctx context.Context) error {
	if err := s.checkModels(); err != nil {
		return err
	}
	for _, warning := range s.warnings() {
		admin.Logger(ctx).WarnContext(ctx, warning+": only a migration changes that")
	}
	return nil
}
