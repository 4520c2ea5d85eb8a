package seed_test

import (
	"context"
	"errors"
	"io"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
)

type Member struct {
	ID     int64 `bun:",pk,autoincrement"`
	OrgID  int64 `scope:"org"`
	RoleID int64
	Role   *Role `bun:"rel:belongs-to"`
}

// role makes s a seed that creates one role of its own name, and then returns failure.
func role(s seed.Seed, failure ...error) seed.Seed {
	s.Run = func(ctx context.Context, db *orm.DB) (int, error) {
		return 1, errors.Join(append(failure, orm.NewRepo[Role](db).Create(ctx, &Role{Name: s.Name}))...)
	}
	return s
}

func values(t *testing.T, db *orm.DB, query string) []string {
	texts, err := admin.Texts(t.Context(), db.Bun(t.Context()), query)
	require.NoError(t, err)
	return texts
}

func roles(t *testing.T, db *orm.DB) []string {
	return values(t, db, "SELECT name FROM roles ORDER BY id")
}

func run(t *testing.T, s *seed.Seeder, line string) (string, error) {
	var out strings.Builder
	err := command.Runner{Commands: []command.Command{s.Command()}, Stdout: &out, Stderr: io.Discard}.Run(t.Context(), strings.Fields(line))
	return out.String(), err
}

func each(t *testing.T, test func(t *testing.T, db *orm.DB)) { dbtest.Each(t, []any{Member{}}, test) }

func TestSeedsRunByOrderAfterTheirDependencies(t *testing.T) {
	each(t, func(t *testing.T, db *orm.DB) {
		s := seed.New(db, role(seed.Seed{Name: "last"}), role(seed.Seed{Name: "demo-b", Order: 20}),
			role(seed.Seed{Name: "demo-a", Order: 10, DependsOn: []string{"base"}}), role(seed.Seed{Name: "base", Once: true}), role(seed.Seed{Name: "first", Order: -1}))
		require.NoError(t, s.Run(t.Context()))
		require.NoError(t, s.Run(t.Context(), "demo-*"))
		assert.ErrorContains(t, s.Run(t.Context(), "last", "frist"), "did you mean first?")
		assert.Equal(t, []string{"first", "base", "demo-a", "demo-b", "last", "demo-a", "demo-b"}, roles(t, db))
		assert.Equal(t, []string{"demo-a", "demo-b"}, values(t, db, `SELECT name FROM warlock_seeds
			WHERE run_count = 2 AND total_records_created = 2 AND last_run_records_created = 1 AND last_run_at > first_run_at ORDER BY name`))
	})
}

func TestCheckReportsCyclesAndOtherMistakes(t *testing.T) {
	needs := func(name string, others ...string) seed.Seed { return role(seed.Seed{Name: name, DependsOn: others}) }
	s := seed.New(nil, needs("a", "b"), needs("b", "c"), needs("c", "b"), needs("roles"), needs("roles"), needs("users", "role"), seed.Seed{Name: "idle"})
	for _, want := range []string{"each other: b → c → b", `"roles" is there twice`, "did you mean roles?", `"idle" needs`} {
		assert.ErrorContains(t, s.Err(), want)
		assert.ErrorContains(t, s.Run(t.Context(), "roles"), want)
	}
}

func TestAFailingSeedIsUndoneAndNotRecorded(t *testing.T) {
	each(t, func(t *testing.T, db *orm.DB) {
		broken := errors.New("broken")
		s := seed.New(db, role(seed.Seed{Name: "a", Once: true}), role(seed.Seed{Name: "b", Once: true}, broken), role(seed.Seed{Name: "c", NoTransaction: true}, broken))
		require.ErrorIs(t, s.Run(t.Context()), broken)
		assert.Equal(t, []string{"a"}, roles(t, db))
		_, err := run(t, s, "seed --transaction=false")
		assert.ErrorContains(t, err, "seed b failed")
		require.ErrorIs(t, s.Run(t.Context(), "c"), broken)
		assert.Equal(t, []string{"a", "b", "c"}, roles(t, db))
		assert.Equal(t, []string{"a"}, values(t, db, "SELECT name FROM warlock_seeds"))
	})
}

func TestOnceHoldsWhenSeveralRunAtOnce(t *testing.T) {
	each(t, func(t *testing.T, db *orm.DB) {
		var group sync.WaitGroup
		for range 4 {
			group.Go(func() { assert.NoError(t, seed.New(db, role(seed.Seed{Name: "a", Once: true})).Run(t.Context())) })
		}
		group.Wait()
		assert.Equal(t, []string{"a"}, roles(t, db))
	})
}

func TestTheCommandListsSkipsAndStartsAfresh(t *testing.T) {
	each(t, func(t *testing.T, db *orm.DB) {
		require.NoError(t, migrate.New(db, migrate.Module{Name: "m", Migrations: []migrate.Migration{{Name: "1", Up: []migrate.Step{}}}}).Up(t.Context()))
		s := seed.New(db, role(seed.Seed{Name: "admin", Once: true, Description: "The first role"}),
			seed.Seed{Name: "members", DependsOn: []string{"admin"}, Run: func(ctx context.Context, db *orm.DB) (int, error) {
				return 1, orm.NewRepo[Member](db).Create(ctx, &Member{OrgID: 7, RoleID: 1})
			}},
			role(seed.Seed{Name: "off", Enabled: func(context.Context) bool { return false }}), role(seed.Seed{Name: "after", DependsOn: []string{"off"}}))
		says := func(line string) string {
			out, err := run(t, s, line)
			require.NoError(t, err)
			return out
		}
		assert.Regexp(t, `(?s)admin +once +0 +The first role.*off +disabled`, says("seed --list"))
		assert.Equal(t, "Seeded admin: 1 created\nSeeded members: 1 created\nSkipped off: it is disabled\nSkipped after: it depends on off, which has not run\n", says("seed"))
		assert.Equal(t, "Skipped admin: it has run before\nSeeded members: 1 created\n", says("seed --name members"))

		_, err := run(t, s, "seed --fresh")
		assert.ErrorContains(t, err, "in production that needs --force")
		assert.Len(t, values(t, db, "SELECT id FROM members"), 2)
		says("seed --fresh --force")
		assert.Equal(t, []string{"1"}, values(t, db, "SELECT id FROM members WHERE org_id = 7"))
		assert.Equal(t, []string{"admin"}, roles(t, db))
		assert.Equal(t, []string{"1"}, values(t, db, "SELECT name FROM warlock_migrations"))
	})
}
