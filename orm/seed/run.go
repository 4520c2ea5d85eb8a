package seed

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
)

// record is one row of the table of seeds.
type record struct {
	bun.BaseModel `bun:"table:warlock_seeds"`

	Name                                                 string `bun:",pk"`
	FirstRunAt, LastRunAt                                time.Time
	RunCount, TotalRecordsCreated, LastRunRecordsCreated int64
}

var recordsTable = &schema.Table{Name: admin.SeedsTable, Key: []string{"name"}, Columns: []schema.Column{
	{Name: "name", Kind: column.Text, Size: 190},
	{Name: "first_run_at", Kind: column.Time},
	{Name: "last_run_at", Kind: column.Time},
	{Name: "run_count", Kind: column.Int},
	{Name: "total_records_created", Kind: column.Int},
	{Name: "last_run_records_created", Kind: column.Int},
}}

// Run runs the seeds with these names, in which * stands for any text, after those
// that they depend on. Without names it runs all. It stops at the first that fails,
// and waits, as long as ctx lasts, for any process that is seeding.
func (s *Seeder) Run(ctx context.Context, names ...string) error {
	chosen, err := s.choose(names)
	if err != nil {
		return err
	}
	return s.run(ctx, chosen, manner{report: func(string) {}})
}

// manner is how one run differs from another.
type manner struct {
	fresh, noTransaction bool
	// report gets one line for each seed.
	report func(line string)
}

func (s *Seeder) run(ctx context.Context, chosen []Seed, how manner) error {
	if len(chosen) == 0 && !how.fresh {
		return nil
	}
	db := (*engine.DB)(s.db)
	return admin.Locked(ctx, db, "seeds", func(session *admin.Session) error {
		if how.fresh {
			emptied, err := session.EmptyAll(ctx)
			if db.Changed(ctx, emptied...); err != nil {
				return err
			}
		}
		records, err := s.records(ctx, true)
		if err != nil {
			return err
		}
		// absent names the seeds whose data is not there.
		var absent []string
		for _, seed := range chosen {
			row := records[seed.Name]
			if reason := skip(ctx, seed, row, absent); reason != "" {
				if how.report(fmt.Sprintf("Skipped %s: %s", seed.Name, reason)); row.RunCount == 0 {
					absent = append(absent, seed.Name)
				}
				continue
			}
			sow := func(ctx context.Context) error { return s.sow(ctx, seed, &row) }
			if seed.NoTransaction || how.noTransaction {
				err = sow(ctx)
			} else {
				err = s.db.Tx(ctx, sow)
			}
			if err != nil {
				return fmt.Errorf("seed %s failed: %w", seed.Name, err)
			}
			how.report(fmt.Sprintf("Seeded %s: %d created", seed.Name, row.LastRunRecordsCreated))
		}
		return nil
	})
}

// skip gives the reason not to run a seed, or "".
func skip(ctx context.Context, seed Seed, row record, absent []string) string {
	switch at := slices.IndexFunc(seed.DependsOn, func(name string) bool { return slices.Contains(absent, name) }); {
	case seed.Enabled != nil && !seed.Enabled(ctx):
		return "it is disabled"
	case seed.Once && row.RunCount > 0:
		return "it has run before"
	case at >= 0:
		return "it depends on " + seed.DependsOn[at] + ", which has not run"
	}
	return ""
}

func (s *Seeder) sow(ctx context.Context, seed Seed, row *record) error {
	created, err := seed.Run(orm.Unscoped(ctx), s.db)
	if err != nil {
		return err
	}
	row.Name, row.LastRunAt = seed.Name, ambient.From(ctx).App.Now().UTC()
	row.RunCount, row.LastRunRecordsCreated = row.RunCount+1, int64(created)
	if row.TotalRecordsCreated += int64(created); row.RunCount == 1 {
		row.FirstRunAt = row.LastRunAt
		_, err = s.db.Bun(ctx).NewInsert().Model(row).Exec(ctx)
	} else {
		_, err = s.db.Bun(ctx).NewUpdate().Model(row).WherePK().Exec(ctx)
	}
	return err
}

// records reads the table of seeds by name. With create, it makes a table that is not there.
func (s *Seeder) records(ctx context.Context, create bool) (map[string]record, error) {
	db := (*engine.DB)(s.db)
	live, err := schema.Inspect(ctx, db.Pool(), db.Dialect())
	var rows []record
	switch {
	case err != nil:
	case live.Table(admin.SeedsTable) != nil:
		err = db.Pool().NewSelect().Model(&rows).Scan(ctx)
	case create:
		err = admin.Exec(ctx, db.Pool(), live.DDL.CreateTable(recordsTable, nil))
	}
	if err != nil {
		return nil, fmt.Errorf("read which seeds have run: %w", err)
	}
	byName := map[string]record{}
	for _, row := range rows {
		byName[row.Name] = row
	}
	return byName, nil
}
