package migrate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm/internal/admin"
)

// Commands returns migrate, migrate.mark, migrate.diff, create-database, drop.tables
// and db.indexes. They need no connector: each starts the database itself, and stops
// it afterwards unless it was in use before.
func (m *Migrator) Commands() []command.Command {
	return []command.Command{
		command.New("migrate", "Bring the database up to date", connected(m, m.migrateCommand), command.Short("fresh", 'f'), command.Short("list", 'l')),
		command.New("migrate.mark", "Record a migration as applied or pending, without running it", connected(m, m.markCommand)),
		command.New("migrate.diff", "Print a migration for what a module's models have and its migrations lack", m.diffCommand),
		command.New("create-database", "Create a database on the server of DATABASE_URL", m.createCommand),
		command.New("drop.tables", "Drop every table of the database", connected(m, m.dropCommand), command.Short("force", 'f')),
		command.New("db.indexes", "Build the indexes that the models ask for", connected(m, m.indexesCommand)),
	}
}

func connected[In any](m *Migrator, run func(context.Context, In) error) func(context.Context, In) error {
	return func(ctx context.Context, in In) (err error) {
		if m.db.Pool().Stats().OpenConnections == 0 {
			defer func() { err = errors.Join(err, m.db.Stop(context.WithoutCancel(ctx))) }()
		}
		if err := m.db.Start(ctx); err != nil {
			return err
		}
		return run(ctx, in)
	}
}

// printed reports to the user of a command.
type printed struct{ ctx context.Context }

func (p printed) say(format string, args ...any) {
	_, _ = fmt.Fprintf(command.Out(p.ctx), format+"\n", args...)
}

func (p printed) begin(label string, steps int) (step, finish func()) {
	bar := command.Progress(p.ctx, label, int64(steps))
	return func() { bar.Add(1) }, bar.Finish
}

func (p printed) ran(verb string, v version) { p.say("%s %s", verb, v) }

func (p printed) added(names []string) {
	for _, name := range names {
		p.say("Added %s", name)
	}
}

type migrateInput struct {
	List     bool `doc:"Show the migrations and what is pending, and change nothing"`
	Rollback bool `doc:"Undo the migrations of the last run"`
	Steps    int  `validate:"min=1" doc:"With --rollback, undo this many migrations instead"`
	Fresh    bool `doc:"Drop every table first"`
	Resume   bool `doc:"Go on with a half-done migration, from the step at which it stopped"`
	Force    bool `doc:"Do not ask; production needs it for --rollback and --fresh"`
}

func (m *Migrator) migrateCommand(ctx context.Context, in migrateInput) error {
	out := printed{ctx}
	switch {
	case in.List && (in.Rollback || in.Fresh || in.Resume), in.Fresh && (in.Rollback || in.Resume):
		return errors.New("--list and --fresh go with none of the other actions")
	case in.Steps > 0 && !in.Rollback:
		return errors.New("--steps needs --rollback")
	case in.List:
		return m.list(ctx)
	case in.Rollback:
		return m.rollback(ctx, in)
	case in.Fresh:
		if err := admin.Confirm(ctx, m.db, in.Force, "drop every table of"); err != nil {
			return err
		}
	}
	return m.locked(ctx, out, func(r *runner) (err error) {
		if in.Fresh {
			err = r.dropAll(out)
		} else if in.Resume {
			_, err = r.resume("up")
		}
		if err == nil {
			err = r.up()
		}
		if err == nil {
			out.say("The database is up to date")
		}
		return err
	})
}

func (m *Migrator) rollback(ctx context.Context, in migrateInput) error {
	out := printed{ctx}
	if in.Resume {
		if err := admin.Confirm(ctx, m.db, in.Force, "finish a rollback of"); err != nil {
			return err
		}
		return m.locked(ctx, out, func(r *runner) error {
			found, err := r.resume("down")
			if !found {
				out.say("No migration is half done")
			}
			return err
		})
	}
	// The question is asked without the lock, which nobody should have to wait for meanwhile.
	s, err := m.read(ctx)
	if err != nil {
		return err
	}
	asked, err := s.undoable(in.Steps)
	if err != nil {
		return err
	}
	if len(asked) == 0 {
		out.say("There is nothing to roll back")
		return nil
	}
	if err := admin.Confirm(ctx, m.db, in.Force, fmt.Sprintf("roll back %v in", asked)); err != nil {
		return err
	}
	return m.locked(ctx, out, func(r *runner) error {
		chosen, err := r.undoable(in.Steps)
		if err == nil && fmt.Sprint(chosen) != fmt.Sprint(asked) {
			return errors.New("another process has just migrated: nothing was rolled back")
		}
		for _, row := range chosen {
			if err == nil {
				err = r.apply(*r.versionOf(row), row, "down")
			}
		}
		return err
	})
}

func (m *Migrator) list(ctx context.Context) error {
	s, err := m.read(ctx)
	if err != nil {
		return err
	}
	lines := []string{"MIGRATION\tSTATE\tRUN\tAT"}
	for _, row := range s.records {
		state := "applied"
		if row.Unfinished != "" {
			state = fmt.Sprintf("half done (%s, at step %d)", row.Unfinished, row.Done+1)
		} else if s.versionOf(row) == nil {
			state = "applied, not in this program"
		}
		lines = append(lines, fmt.Sprintf("%s\t%s\t%d\t%s", row, state, row.Batch, row.AppliedAt.In(ambient.From(ctx).App.Location()).Format(time.DateTime)))
	}
	for _, v := range s.pending() {
		lines = append(lines, v.String()+"\tpending\t-\t-")
	}
	for _, name := range s.essential(s.additions(s.derived), true) {
		lines = append(lines, name+"\tpending, from a model\t-\t-")
	}
	table := tabwriter.NewWriter(command.Out(ctx), 0, 0, 2, ' ', 0)
	_, err = fmt.Fprintln(table, strings.Join(lines, "\n"))
	return errors.Join(err, table.Flush())
}

type markInput struct {
	Migration string `in:",from=param" validate:"required" doc:"The migration, as module/name"`
	State     string `in:",from=param" validate:"required,oneof=applied pending" doc:"applied or pending"`
}

func (m *Migrator) markCommand(ctx context.Context, in markInput) error {
	return m.locked(ctx, printed{ctx}, func(r *runner) error {
		rows, batch := slices.Clone(r.records), int64(1)
		if len(rows) > 0 {
			batch = rows[len(rows)-1].Batch + 1
		}
		for _, v := range r.pending() {
			rows = append(rows, r.newRecord(v, batch))
		}
		var names []string
		for _, row := range rows {
			if names = append(names, row.String()); row.String() != in.Migration {
				continue
			}
			row.Unfinished, row.Done = "", 0
			err := r.makeRecordsTable()
			if err == nil {
				err = r.store(r.session.Conn, row, in.State == "pending")
			}
			if err == nil {
				printed{ctx}.say("Marked %s as %s", row, in.State)
			}
			return err
		}
		return fmt.Errorf("there is no migration %s%s", in.Migration, suggest.Hint(in.Migration, names))
	})
}
