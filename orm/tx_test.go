package orm_test

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type item struct {
	ID    int64 `bun:",pk"`
	Price int
}

var errUndo = errors.New("undo")

func TestTransactions(t *testing.T) {
	dbtest.Each(t, []any{item{}}, func(t *testing.T, db *orm.DB) {
		outside, repo := t.Context(), orm.NewRepo[item](db)
		var ran []string
		add := func(ctx context.Context, id int64) {
			require.NoError(t, repo.Create(ctx, &item{ID: id}))
			orm.AfterCommit(ctx, func(ctx context.Context) { ran = append(ran, repo.ID(must(repo.Find(ctx, id)))) })
		}
		var finished context.Context
		require.NoError(t, db.Tx(outside, func(ctx context.Context) error {
			finished = ctx
			add(ctx, 1)
			assert.Same(t, errUndo, db.Tx(ctx, func(ctx context.Context) error {
				add(ctx, 2)
				require.NoError(t, db.Tx(ctx, func(ctx context.Context) error { add(ctx, 3); return nil }))
				return errUndo
			}))
			assert.Panics(t, func() { _ = db.Tx(ctx, func(ctx context.Context) error { add(ctx, 4); panic("stop") }) })
			assert.ErrorIs(t, repo.Create(ctx, &item{ID: 1}), orm.ErrDuplicate)
			require.NoError(t, db.Tx(ctx, func(ctx context.Context) error { add(ctx, 5); return nil }), "a failed write leaves the transaction usable")

			var readers sync.WaitGroup
			for range 4 {
				readers.Go(func() { assert.Equal(t, 2, must(repo.Count(ctx, orm.Query{}))) })
			}
			readers.Wait()
			assert.EqualValues(t, 2, must(repo.NewSelect(ctx).Count(ctx)))
			assert.Equal(t, "", ids(t, outside, repo, orm.Query{}))
			assert.Empty(t, ran)
			return nil
		}))
		assert.Equal(t, []string{"1", "5"}, ran)
		assert.ErrorIs(t, repo.Create(finished, &item{ID: 6}), sql.ErrTxDone)
		orm.AfterCommit(finished, func(context.Context) { ran = append(ran, "late") })

		assert.Same(t, errUndo, db.Tx(outside, func(ctx context.Context) error { add(ctx, 7); finished = ctx; return errUndo }))
		orm.AfterCommit(finished, func(context.Context) { ran = append(ran, "never") })
		assert.PanicsWithValue(t, "stop", func() { _ = db.Tx(outside, func(ctx context.Context) error { add(ctx, 8); panic("stop") }) })
		cancelled, cancel := context.WithCancel(outside)
		assert.ErrorIs(t, db.Tx(cancelled, func(ctx context.Context) error { add(ctx, 9); cancel(); return nil }), context.Canceled)
		add(outside, 10)
		assert.Equal(t, []string{"1", "5", "late", "10"}, ran)
		assert.Equal(t, "1 5 10", ids(t, outside, repo, orm.Query{}))
	})
}

func TestADeadlockCommitsNoHalf(t *testing.T) {
	t.Parallel()
	// SQLite has one writer, and so no deadlocks.
	for _, dialect := range dbtest.Dialects()[1:] {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			db := dbtest.Open(t, dbtest.URL(t, dialect))
			dbtest.Sync(t, db, item{})
			repo, raise := orm.NewRepo[item](db), func(i *item) error { i.Price++; return nil }
			create(t, t.Context(), db, item{ID: 1}, item{ID: 2})

			var locked, done sync.WaitGroup
			locked.Add(2)
			results := make([]error, 2)
			for i := range results {
				done.Go(func() {
					results[i] = db.Tx(t.Context(), func(ctx context.Context) error {
						_, err := repo.Update(ctx, 1+i, raise)
						locked.Done()
						locked.Wait()
						// A program that overlooks the failure, and goes on.
						_, _ = repo.Update(ctx, 2-i, raise)
						_ = repo.Create(ctx, &item{ID: int64(3 + i)})
						return err
					})
				})
			}
			done.Wait()
			assert.ErrorIs(t, errors.Join(results...), orm.ErrBusy)
			all := must(repo.All(t.Context(), orm.Query{}))
			require.Len(t, all, 3)
			assert.Equal(t, []int{1, 1}, []int{all[0].Price, all[1].Price})
		})
	}
}

// SQLite may roll a whole transaction back by itself: on a full disk, on an interrupt, and here for a trigger.
func TestATransactionThatSQLiteEndedCommitsNoHalf(t *testing.T) {
	db := dbtest.Open(t, "sqlite::memory:")
	dbtest.Sync(t, db, item{})
	must(db.Bun(t.Context()).ExecContext(t.Context(), "CREATE TRIGGER ends BEFORE INSERT ON items WHEN new.id = 2 BEGIN SELECT RAISE(ROLLBACK, 'ended'); END"))
	repo := orm.NewRepo[item](db)
	assert.ErrorContains(t, db.Tx(t.Context(), func(ctx context.Context) error {
		for id := range int64(3) {
			_ = repo.Create(ctx, &item{ID: id + 1})
		}
		return nil
	}), "the transaction is lost")
	assert.Equal(t, "", ids(t, t.Context(), repo, orm.Query{}))
}
