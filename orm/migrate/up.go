package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
)

// Up brings the database up to date: it runs the pending migrations, adds what the
// other modules' models need, and checks every model. With nothing to do it only
// reads. Otherwise it waits, as long as ctx lasts, for any process that is migrating.
func (m *Migrator) Up(ctx context.Context) error {
	s, err := m.read(ctx)
	if err != nil {
		return err
	}
	if s.behind() == nil && s.checkModels() == nil {
		return s.conclude(ctx)
	}
	return m.locked(ctx, logged{ctx}, (*runner).up)
}

// Verify changes nothing, and fails unless the database has all that the program needs.
// It may have more: migrations, tables and columns of a newer program are no error.
func (m *Migrator) Verify(ctx context.Context) error {
	s, err := m.read(ctx)
	if err != nil {
		return err
	}
	if err := s.behind(); err != nil {
		return err
	}
	return s.conclude(ctx)
}

func (m *Migrator) read(ctx context.Context) (*state, error) {
	p, err := m.plan()
	if err != nil {
		return nil, err
	}
	return p.read(ctx, m.db.Pool(), m.db.Dialect())
}

// behind says what migrate would do, or is nil.
func (s *state) behind() error {
	if r := s.halfDone(false); r != nil {
		return halfDoneError(r)
	}
	var missing []string
	for _, v := range s.pending() {
		missing = append(missing, "migration "+v.String())
	}
	if missing = append(missing, s.essential(s.additions(s.derived), true)...); len(missing) == 0 {
		return nil
	}
	const shown = 10
	if len(missing) > shown {
		missing = append(missing[:shown], fmt.Sprintf("and %d more", len(missing)-shown))
	}
	return fmt.Errorf("the database is behind this program: run its migrate command. It lacks: %s", strings.Join(missing, ", "))
}

func (r *runner) up() error {
	if stopped := r.halfDone(len(r.pending()) > 0); stopped != nil {
		return halfDoneError(stopped)
	}
	batch := int64(1)
	for _, earlier := range r.records {
		batch = max(batch, earlier.Batch+1)
	}
	for _, v := range r.pending() {
		if err := r.checkMoved(v); err != nil {
			return err
		}
	}
	for _, v := range r.pending() {
		// A migration may refer to a table that is made from a model, and the other way round.
		if err := r.add(r.ready()); err != nil {
			return err
		}
		if err := r.apply(v, r.newRecord(v, batch), "up"); err != nil {
			return err
		}
	}
	if err := r.checkModels(); err != nil {
		return err
	}
	if err := r.add(r.derived); err != nil {
		return err
	}
	return r.conclude(r.ctx)
}

// checkMoved keeps a module that was renamed from running its migrations again.
func (r *runner) checkMoved(v version) error {
	for _, earlier := range r.records {
		if earlier.Name == v.name && !slices.ContainsFunc(r.migrations, func(other version) bool { return other.module == earlier.Module }) {
			return fmt.Errorf("migration %s may have run already, as %s, whose module is gone. "+
				"If it is the same, run migrate.mark %[1]s applied; if not, migrate.mark %[2]s pending", v, earlier)
		}
	}
	return nil
}

// ready returns the derived tables whose foreign keys all have something to refer
// to, which no pending migration will replace.
func (s *state) ready() []*schema.Table {
	tables, settled := slices.Clone(s.derived), slices.Clone(s.live.Tables)
	for _, v := range s.pending() {
		for _, a := range v.up.actions {
			settled = slices.DeleteFunc(settled, func(t *schema.Table) bool { return slices.Contains(a.creates, t.Name) })
		}
	}
	for count := -1; count != len(tables); {
		count = len(tables)
		available := slices.Concat(settled, tables)
		tables = slices.DeleteFunc(tables, func(t *schema.Table) bool {
			return slices.ContainsFunc(t.ForeignKeys, func(key schema.ForeignKey) bool {
				return !slices.ContainsFunc(available, func(other *schema.Table) bool { return other.Name == key.Table })
			})
		})
	}
	return tables
}

// add makes what the tables of models lack.
func (r *runner) add(tables []*schema.Table) error { return r.build(tables, r.additions(tables)) }

func (r *runner) build(tables []*schema.Table, changes []schema.Change) error {
	if len(changes) == 0 {
		return nil
	}
	step, finish := r.report.begin("From the models", len(changes))
	loose := r.session.Dialect == stmt.SQLite && slices.ContainsFunc(changes, func(c schema.Change) bool { return c.What == "column" })
	err := r.session.Tx(r.ctx, loose, func(db bun.IDB) error { return alter.On(r.ctx, db, r.live).Apply(tables, changes, step) })
	if finish(); err != nil {
		return errors.Join(err, errors.New("if the rows that are there stand in its way, correct them or write a migration"))
	}
	r.report.added(r.essential(changes, true))
	return r.refresh()
}

// reporter is told what a runner does.
type reporter interface {
	begin(label string, steps int) (step, finish func())
	ran(verb string, v version)
	added(names []string)
}

// logged reports to the application's log.
type logged struct{ ctx context.Context }

func (logged) begin(string, int) (step, finish func()) { return func() {}, func() {} }

func (l logged) ran(_ string, v version) {
	admin.Logger(l.ctx).InfoContext(l.ctx, "applied a migration", "migration", v.String())
}

func (l logged) added(names []string) {
	admin.Logger(l.ctx).InfoContext(l.ctx, "added to the database", "added", strings.Join(names, ", "))
}
