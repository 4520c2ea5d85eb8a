package orm_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/reflectx/validate"
)

type Project struct {
	ID     int64   `bun:",pk,autoincrement" res:"id"`
	Org    string  `scope:"org"`
	Code   string  `res:"code" validate:"required,unique_in=projects" filter:"search:like,sort"`
	Title  string  `res:"title" filter:"search:like,either:scope=Either"`
	Tasks  []Task  `bun:"rel:has-many" res:"tasks" filter:"with"`
	Labels []Label `bun:"m2m:project_labels"`
}

func (Project) Either(_ context.Context, q *bun.SelectQuery, code string) *bun.SelectQuery {
	return q.Where("1 = 0").WhereOr("?TableAlias.code = ?", code)
}

type Task struct {
	ID        int64    `bun:",pk,autoincrement" res:"id"`
	Org       string   `scope:"org"`
	Text      string   `res:"text" filter:"="`
	ProjectID int64    `validate:"exists_in=projects"`
	Project   *Project `bun:"rel:belongs-to" res:"project" filter:"with"`
}

type Label struct {
	ID  int64  `bun:",pk,autoincrement"`
	Org string `scope:"org"`
}

func TestNoPathLeadsToAnotherOwner(t *testing.T) {
	dbtest.Each(t, []any{Project{}}, func(t *testing.T, db *orm.DB) {
		bare := validate.WithValidator(t.Context(), validate.New(db))
		ours, theirs, all := orm.WithScope(bare, "org", "acme"), orm.WithScope(bare, "org", "ACME"), orm.Unscoped(bare)
		projects, tasks := orm.NewRepo[Project](db), orm.NewRepo[Task](db)
		create(t, ours, db, Project{Code: "shared", Org: "ACME"})
		create(t, theirs, db, Project{Code: "shared", Title: "secret"}, Project{Code: "theirs"})
		create(t, theirs, db, Label{})
		// Rows that point across, as a program could store them.
		create(t, all, db, Task{Org: "acme", ProjectID: 2}, Task{Org: "ACME", ProjectID: 1, Text: "secret"})
		before := must(projects.All(theirs, orm.Query{}))

		t.Run("reads", func(t *testing.T) {
			for _, view := range []*orm.Repo[Project]{projects, projects.Cached(), projects.Cached()} {
				assert.Equal(t, "2 3", ids(t, theirs, view, orm.Query{}))
				assert.Equal(t, "1", ids(t, ours, view, orm.Query{}))
				assert.Equal(t, "1 2 3", ids(t, all, view, orm.Query{}))
				assert.Equal(t, 1, must(view.List(ours, orm.Query{Limit: 1})).Pagination.Total)
				assert.Equal(t, 1, must(view.Count(ours, orm.Query{})))
				assert.Equal(t, "secret", must(view.Find(theirs, 2)).Title)
				_, err := view.Find(ours, 2)
				assert.ErrorIs(t, err, orm.ErrNotFound)
				for _, q := range []orm.Query{
					{Filter: orm.Filter{"search": "secret"}}, {Filter: orm.Filter{"either": "theirs"}}, {Filter: orm.Filter{"tasks.text": "secret"}}, {Where: orm.Where{"org": "ACME"}},
				} {
					assert.False(t, must(view.Exists(ours, q)), q)
				}
				assert.Empty(t, must(view.Find(ours, 1, "tasks")).Tasks)
				assert.Len(t, must(view.Find(all, 1, "tasks")).Tasks, 1)
			}
			assert.Nil(t, must(tasks.Find(ours, 1, "project")).Project)
			cursor := must(projects.List(theirs, orm.Query{ByCursor: true, Sort: "code", Limit: 1})).Pagination.NextCursor
			assert.Empty(t, must(projects.List(ours, orm.Query{Cursor: cursor, Sort: "code"})).Records)

			var raw []Project
			require.NoError(t, projects.NewSelect(ours).Where("id = ?", 1).WhereOr("code <> 'why?'").Scan(ours, &raw))
			assert.Equal(t, "1", idsOf(projects, raw))
		})

		t.Run("database rules", func(t *testing.T) {
			assert.Error(t, validate.Value(ours, &Task{ProjectID: 2}))
			assert.NoError(t, validate.Value(theirs, &Task{ProjectID: 2}))
			assert.NoError(t, validate.Value(ours, &Project{Code: "theirs"}))
			assert.Error(t, validate.Value(theirs, &Project{Code: "theirs"}))
			assert.NoError(t, validate.Value(all, &Project{Code: "theirs", Org: "acme"}))
			assert.Error(t, validate.Value(all, &Project{Code: "theirs", Org: "ACME"}))
		})

		t.Run("writes", func(t *testing.T) {
			assert.ErrorIs(t, projects.Create(ours, &Project{Code: "shared"}), orm.ErrDuplicate)
			_, err := projects.Update(ours, 2, func(p *Project) error { p.Title = "taken"; return nil })
			assert.ErrorIs(t, err, orm.ErrNotFound)
			assert.Equal(t, "acme", must(projects.Update(ours, 1, func(p *Project) error { p.Org = "ACME"; return nil })).Org)
			assert.ErrorIs(t, projects.Delete(ours, 3), orm.ErrNotFound)
			_, err = projects.DeleteIDs(ours, 1, 3)
			assert.ErrorIs(t, err, orm.ErrNotFound)
			assert.ErrorIs(t, projects.Link(ours, 1, "Labels", 1), orm.ErrMissingReference)
			assert.ErrorIs(t, projects.Link(ours, 2, "Labels"), orm.ErrNotFound)
			assert.Equal(t, 1, must(projects.UpdateMany(ours, orm.Everything(), orm.Set{"title": "taken"})))
			_, err = projects.UpdateMany(ours, orm.Everything(), orm.Set{"org": "ACME"})
			assert.ErrorContains(t, err, "only an orm.Unscoped context")
			assert.Equal(t, 0, must(projects.Purge(ours, orm.Where{"code": "theirs"})))
			made, created, err := projects.UpdateOrCreate(ours, orm.Where{"code": "theirs", "org": "ACME"}, nil)
			require.NoError(t, err)
			assert.Equal(t, []any{true, "acme"}, []any{created, made.Org})
			assert.Equal(t, 1, must(tasks.DeleteMany(ours, orm.Everything())))
			assert.Equal(t, before, must(projects.All(theirs, orm.Query{})))

			assert.Equal(t, "other", must(projects.Update(all, made.ID, func(p *Project) error { p.Org = "other"; return nil })).Org)
			assert.Equal(t, "2 3", ids(t, orm.WithScope(all, "org", "ACME"), projects, orm.Query{}), "a scope ends Unscoped")
		})

		t.Run("without a value every call fails", func(t *testing.T) {
			for _, ctx := range []context.Context{bare, orm.WithScope(bare, "org", ""), orm.WithScope(bare, "org", nil), orm.WithScope(bare, "team", "acme")} {
				_, found := projects.Cached().Find(ctx, 1)
				_, list := projects.List(ctx, orm.Query{})
				_, updated := projects.Update(ctx, 1, nil)
				_, deleted := projects.DeleteMany(ctx, orm.Everything())
				_, raw := projects.NewSelect(ctx).Count(ctx)
				for _, err := range []error{found, list, updated, deleted, raw, projects.Create(ctx, &Project{Org: "acme"}), validate.Value(ctx, &Task{ProjectID: 1})} {
					assert.ErrorIs(t, err, orm.ErrNoScope)
					assert.ErrorContains(t, err, "orm.WithScope")
				}
			}
			assert.ErrorIs(t, projects.Create(all, &Project{Code: "ownerless"}), orm.ErrNoScope)
		})
	})
}

func TestAWriteLinksOnlyWhatItsCallerSees(t *testing.T) {
	type Board struct {
		ID       string  `bun:",pk" save:"ulid"`
		Org      string  `scope:"org"`
		Name     string  `res:"name"`
		Labels   []Label `bun:"m2m:board_labels"`
		LabelIDs []int64 `bun:"-" save:"link=Labels"`
	}
	dbtest.Each(t, []any{Board{}}, func(t *testing.T, db *orm.DB) {
		ours, boards := orm.WithScope(t.Context(), "org", "ours"), orm.NewRepo[Board](db)
		create(t, ours, db, Label{}, Label{})
		create(t, orm.WithScope(t.Context(), "org", "theirs"), db, Label{})
		linked := func(id string) (ids []int64) {
			for _, label := range must(boards.Cached().With("Labels").Find(ours, id)).Labels {
				ids = append(ids, label.ID)
			}
			return ids
		}
		change := func(id string, ids []int64) error {
			_, err := boards.Update(ours, id, func(b *Board) error { b.Name, b.LabelIDs = b.Name+"x", ids; return nil })
			return err
		}

		require.ErrorIs(t, boards.Create(ours, &Board{LabelIDs: []int64{1, 3}}), orm.ErrMissingReference)
		assert.Empty(t, must(boards.List(ours, orm.Query{})).Records)
		made := create(t, ours, db, Board{LabelIDs: []int64{1}}, Board{LabelIDs: []int64{1, 2}})
		id := made[0].ID
		assert.Equal(t, []int64{1}, linked(id))

		require.ErrorIs(t, change(id, []int64{3}), orm.ErrMissingReference)
		require.NoError(t, change(id, nil))
		assert.Equal(t, "x", must(boards.Find(ours, id)).Name)
		assert.Equal(t, []int64{1}, linked(id))
		require.NoError(t, change(id, []int64{2}))
		assert.Equal(t, []int64{2}, linked(id))
		require.NoError(t, change(id, []int64{}))
		assert.Empty(t, linked(id))
		assert.Equal(t, []int64{1, 2}, linked(made[1].ID))
	})
}
