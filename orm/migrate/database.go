package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

type createInput struct {
	Name string `in:",from=param" validate:"max=63" doc:"The database's name; that of DATABASE_URL by default"`
}

func (m *Migrator) createCommand(ctx context.Context, in createInput) error {
	source := m.db.Source()
	if m.db.Dialect() == stmt.SQLite && in.Name != "" {
		return errors.New("a SQLite database is the file that DATABASE_URL names, so it takes no name here")
	}
	source.Database = cmp.Or(in.Name, source.Database)
	created, err := schema.Create(ctx, m.db.Dialect(), source)
	if created {
		printed{ctx}.say("Created the database %s", source.Database)
	} else if err == nil {
		printed{ctx}.say("The database %s is there already", source.Database)
	}
	return err
}

type dropInput struct {
	Force bool `doc:"Do not ask; production needs it"`
}

func (m *Migrator) dropCommand(ctx context.Context, in dropInput) error {
	if err := admin.Confirm(ctx, m.db, in.Force, "drop every table of"); err != nil {
		return err
	}
	return m.locked(ctx, printed{ctx}, func(r *runner) error { return r.dropAll(printed{ctx}) })
}

func (r *runner) dropAll(out printed) error {
	tables, err := r.session.DropAll(r.ctx)
	if err != nil {
		return err
	}
	if slices.Sort(tables); len(tables) == 0 {
		tables = []string{"nothing: there are no tables"}
	}
	out.say("Dropped %s", strings.Join(tables, ", "))
	return r.refresh()
}

func (m *Migrator) indexesCommand(ctx context.Context, _ struct{}) error {
	out := printed{ctx}
	return m.locked(ctx, out, func(r *runner) error {
		if missing := r.essential(r.lacking(slices.Concat(r.derived, r.owned)), false); len(missing) > 0 {
			return fmt.Errorf("the database has no %s: run migrate first", strings.Join(missing, ", "))
		}
		if err := r.build(r.derived, r.lacking(r.derived)); err != nil {
			return err
		}
		left := r.lacking(r.owned)
		for _, change := range left {
			out.say("The %s is left to a migration: migrate.diff %s prints it", change, r.owner[strings.ToLower(change.Table)])
		}
		if len(left) == 0 {
			out.say("Every index of the models is there")
		}
		return nil
	})
}
