package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// runner changes a database while it holds the lock. Its statements go over the
// connection that holds it, so none runs once the lock is lost.
type runner struct {
	*state
	ctx     context.Context
	session *admin.Session
	report  reporter
}

func (m *Migrator) locked(ctx context.Context, report reporter, work func(*runner) error) error {
	p, err := m.plan()
	if err != nil {
		return err
	}
	return admin.Locked(ctx, m.db, "migrations", func(session *admin.Session) error {
		r := &runner{&state{plan: p}, ctx, session, report}
		if err := r.refresh(); err != nil {
			return err
		}
		if len(r.live.Tables) > 0 {
			defer m.db.Changed(ctx, m.db.Catalog().Tables()...)
		}
		return work(r)
	})
}

func (r *runner) refresh() error {
	s, err := r.read(r.ctx, r.session.Conn, r.session.Dialect)
	if err == nil {
		r.state = s
	}
	return err
}

func (r *runner) newRecord(v version, batch int64) record {
	made := record{Module: v.module, Name: v.name, Batch: batch, Position: 1, AppliedAt: ambient.From(r.ctx).App.Now().UTC()}
	if len(r.records) > 0 {
		made.Position = r.records[len(r.records)-1].Position + 1
	}
	return made
}

func (r *runner) makeRecordsTable() error {
	if r.live.Table(admin.MigrationsTable) != nil {
		return nil
	}
	return admin.Exec(r.ctx, r.session.Conn, r.live.DDL.CreateTable(recordsTable, nil))
}

// store writes a record in place of its row, or only removes the row.
func (r *runner) store(db bun.IDB, row record, remove bool) error {
	if r.session.Dialect == stmt.Postgres {
		// A dump starts by emptying it.
		if err := admin.Exec(r.ctx, db, "RESET search_path"); err != nil {
			return err
		}
	}
	if remove {
		_, err := db.NewDelete().Model(&row).WherePK().Exec(r.ctx)
		return err
	}
	result, err := db.NewUpdate().Model(&row).WherePK().Exec(r.ctx)
	if err != nil {
		return err
	}
	if found, err := result.RowsAffected(); err != nil || found > 0 {
		return err
	}
	_, err = db.NewInsert().Model(&row).Exec(r.ctx)
	return err
}

// apply runs a migration "up" or "down", from the action at which its record stopped.
func (r *runner) apply(v version, row record, way string) error {
	d, verb := v.up, "Applied"
	if way == "down" {
		d, verb = v.down, "Rolled back"
	}
	if err := r.makeRecordsTable(); err != nil {
		return err
	}
	d.actions = d.actions[min(row.Done, len(d.actions)):]
	step, finish := r.report.begin(v.String(), len(d.actions))
	run := func(db bun.IDB, a action) error {
		if err := a.run(r.ctx, db); err != nil {
			return fmt.Errorf("%s: %w", a.label, err)
		}
		step()
		return nil
	}
	conclude := func(db bun.IDB) error {
		final := row
		final.Unfinished, final.Done = "", 0
		return r.store(db, final, way == "down")
	}

	var err error
	if d.bare || (r.session.Dialect == stmt.MySQL && slices.ContainsFunc(d.actions, func(a action) bool { return a.kind != rowsSQL })) {
		err = r.stepwise(d, row, way, run, conclude)
	} else {
		err = r.session.Tx(r.ctx, slices.ContainsFunc(d.actions, r.loose), func(db bun.IDB) error {
			for _, a := range d.actions {
				if err := run(db, a); err != nil {
					return err
				}
			}
			return conclude(db)
		})
	}
	if finish(); err != nil {
		return fmt.Errorf("migration %s failed: %w", v, err)
	}
	r.report.ran(verb, v)
	return r.refresh()
}

// loose also holds for a table that is taken over, since that gets columns and keys added.
func (r *runner) loose(a action) bool {
	takesOver := a.kind == portable && len(a.drops) == 0 && slices.ContainsFunc(a.creates, func(t string) bool { return r.live.Table(t) != nil })
	return r.session.Dialect == stmt.SQLite && (a.loose || takesOver)
}

// stepwise runs actions that cannot be undone together. The record says
// beforehand that they have begun, and after each how far they have come.
func (r *runner) stepwise(d direction, row record, way string, run func(bun.IDB, action) error, conclude func(bun.IDB) error) error {
	conn, original := r.session.Conn, row
	row.Unfinished = way
	if err := r.store(conn, row, false); err != nil {
		return err
	}
	for _, a := range d.actions {
		next := row
		next.Done++
		advance := func(db bun.IDB) error {
			if err := run(db, a); err != nil {
				return err
			}
			return r.store(db, next, false)
		}
		var err error
		if d.bare && a.kind != portable {
			err = advance(conn)
		} else {
			err = r.session.Tx(r.ctx, r.loose(a), advance)
		}
		if err == nil {
			row = next
			continue
		}
		// One statement that the database refused has changed nothing. If the connection is lost
		// instead, it may have run, and then the record cannot be put back either.
		if row.Done == 0 && !d.bare && (a.kind == schemaSQL || a.kind == rowsSQL) {
			original.Unfinished = ""
			if r.store(conn, original, way == "up") == nil {
				return err
			}
		}
		return errors.Join(err, halfDoneError(&row))
	}
	return conclude(conn)
}

// resume finishes the migration that is half done in one direction, and reports whether there was one.
func (r *runner) resume(way string) (bool, error) {
	stopped := r.halfDone(true)
	if stopped == nil {
		return false, nil
	}
	v := r.versionOf(*stopped)
	if v == nil || stopped.Unfinished != way {
		return true, halfDoneError(stopped)
	}
	return true, r.apply(*v, *stopped, way)
}

// undoable returns the last migrations, last first: that many, or with 0 those of the last run.
func (s *state) undoable(count int) (chosen []record, err error) {
	if stopped := s.halfDone(true); stopped != nil {
		return nil, halfDoneError(stopped)
	}
	for _, row := range slices.Backward(s.records) {
		if (count > 0 && len(chosen) == count) || (count == 0 && len(chosen) > 0 && row.Batch != chosen[0].Batch) {
			break
		}
		switch v := s.versionOf(row); {
		case v == nil:
			return nil, fmt.Errorf("migration %s is not in this program: roll it back with the program that ran it", row)
		case !v.reversible:
			return nil, fmt.Errorf("migration %s cannot be rolled back: it has no Down", row)
		}
		chosen = append(chosen, row)
	}
	return chosen, nil
}
