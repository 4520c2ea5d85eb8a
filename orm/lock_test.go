package orm_test

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

func TestALockPutsChecksAndWritesInARow(t *testing.T) {
	dbtest.Each(t, []any{Project{}}, func(t *testing.T, db *orm.DB) {
		ours, projects, tasks := orm.WithScope(t.Context(), "org", "ours"), orm.NewRepo[Project](db), orm.NewRepo[Task](db)
		create(t, ours, db, Project{Code: "a"})
		var group sync.WaitGroup
		for range 20 {
			group.Go(func() {
				assert.NoError(t, db.Tx(ours, func(ctx context.Context) error {
					project, err := projects.Lock(ctx, 1)
					if err != nil {
						return err
					}
					if count, err := tasks.Count(ctx, orm.Query{}); err != nil || count >= 3 {
						return err
					}
					return tasks.Create(ctx, &Task{ProjectID: project.ID})
				}))
			})
		}
		group.Wait()
		assert.Equal(t, 3, must(tasks.Count(ours, orm.Query{})))

		_, err := projects.Lock(ours, 1)
		require.ErrorContains(t, err, "Lock needs a transaction")
		assert.ErrorIs(t, db.Tx(orm.WithScope(ours, "org", "theirs"), func(ctx context.Context) error {
			_, err := projects.Lock(ctx, 1)
			return err
		}), orm.ErrNotFound)
	})
}
