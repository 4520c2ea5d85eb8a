package orm_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/reflectx/resolve"
	"github.com/warlock/warlock/reflectx/validate"
)

type entry struct {
	ID    int64  `bun:",pk,autoincrement"`
	Price int    `filter:">="`
	Note  string `bun:",skipupdate"`
}

func TestHooks(t *testing.T) {
	dbtest.Each(t, []any{entry{}, item{}}, func(t *testing.T, db *orm.DB) {
		ctx, audit := t.Context(), orm.NewRepo[item](db)
		var log []string
		logged := func() string { text := strings.Join(log, " "); log = nil; return text }
		note := func(name string) func(context.Context, *entry) error {
			return func(_ context.Context, e *entry) error { log = append(log, fmt.Sprint(name, e.ID)); return nil }
		}
		orm.NewRepo[entry](db).Hook(orm.Hooks[entry]{
			BeforeSave: note("saving"), AfterSave: note("saved"), BeforeCreate: note("creating"), AfterCreate: note("created"),
			BeforeDelete: note("deleting"), AfterDelete: note("deleted"),
			BeforeUpdate: func(_ context.Context, e, _ *entry) error { e.Price *= 10; return nil },
			AfterUpdate: func(_ context.Context, e, old *entry) error {
				log = append(log, fmt.Sprint(old.Price, "→", e.Price))
				return nil
			},
		})
		repo := orm.NewRepo[entry](db)

		create(t, ctx, db, entry{Price: 1, Note: "kept"}, entry{Price: 2})
		assert.Equal(t, "saving0 creating0 saving0 creating0 created1 saved1 created2 saved2", logged())
		assert.Equal(t, "kept", must(repo.Update(ctx, 1, func(e *entry) error { e.Price, e.Note = 3, "lost"; return nil })).Note)
		assert.Equal(t, "saving1 1→30 saved1", logged())
		assert.Equal(t, 2, must(repo.UpdateMany(ctx, orm.Everything(), orm.Set{"price": bun.SafeQuery("price + ?", 1)})))
		assert.Equal(t, "saving1 30→310 saved1 saving2 2→30 saved2", logged())
		assert.Equal(t, 2, must(repo.DeleteIDs(ctx, 2, 1)))
		assert.Equal(t, "deleting1 deleted1 deleting2 deleted2", logged())

		create(t, ctx, db, make([]entry, 501)...)
		veto := true
		repo.Hook(orm.Hooks[entry]{AfterDelete: func(ctx context.Context, e *entry) error {
			if e.ID == 3 {
				require.NoError(t, audit.Create(ctx, &item{ID: e.ID}))
			}
			if e.ID == 5 && veto {
				return errUndo
			}
			return nil
		}})
		_, err := repo.DeleteMany(ctx, orm.Everything())
		assert.Same(t, errUndo, err)
		assert.Equal(t, []int{501, 0}, []int{must(repo.Count(ctx, orm.Query{})), must(audit.Count(ctx, orm.Query{}))})
		veto = false
		assert.Equal(t, 499, must(repo.DeleteMany(ctx, orm.Where{"id >": 4})))

		repo.Hook(orm.Hooks[entry]{
			BeforeList: func(_ context.Context, q *orm.Query) error { q.Where["id >"], q.Filter["price"] = 3, 0; return nil },
			AfterList:  func(_ context.Context, page *orm.Page[entry]) error { page.Records[0].Note = "listed"; return nil },
		})
		q := orm.Query{Where: orm.Where{}}
		assert.Equal(t, []entry{{ID: 4, Note: "listed"}}, must(repo.List(ctx, q)).Records)
		assert.Empty(t, q.Where)
	})
}

type Room struct {
	ID       int64     `bun:",pk,autoincrement" res:"id"`
	Messages []Message `bun:"rel:has-many" res:"messages" filter:"with"`
}

type Message struct {
	ID     int64  `bun:",pk,autoincrement" res:"id"`
	RoomID int64  `res:"room_id"`
	Author string `res:"author"`
	Text   string `res:"text" filter:"="`
	Hidden bool
	Place  string `bun:"-" res:"place"`
}

type authorKey struct{}

func TestResolvers(t *testing.T) {
	dbtest.Each(t, []any{Room{}}, func(t *testing.T, db *orm.DB) {
		rooms, repo := orm.NewRepo[Room](db), orm.NewRepo[Message](db).Cached()
		ada, lin := context.WithValue(t.Context(), authorKey{}, "ada"), context.WithValue(t.Context(), authorKey{}, "lin")
		author := resolve.New(resolve.Virtual("Author", func(ctx context.Context, _ *Message) (string, error) {
			name, _ := ctx.Value(authorKey{}).(string)
			return name, nil
		}))
		repo.Hook(orm.Hooks[Message]{
			Data: author, Query: author,
			Restrict: func(context.Context) (orm.Where, error) { return orm.Where{"hidden": false}, nil },
			Result: resolve.New(
				resolve.Property("Text", func(_ context.Context, text string, _ *Message) (string, error) { return text + "!", nil }),
				resolve.Batch("Place", func(ctx context.Context, all []*Message) (places []string, err error) {
					for range all {
						places = append(places, fmt.Sprint(resolve.StatusOf(ctx).Path, len(all)))
					}
					return places, nil
				})),
		})
		create(t, ada, db, Room{}, Room{})
		create(t, resolve.WithSelected(ada, "id"), db, Message{RoomID: 1, Text: "a", Author: "lin"}, Message{RoomID: 2, Text: "b"}, Message{RoomID: 1, Hidden: true})
		assert.Equal(t, "c!", create(t, lin, db, Message{RoomID: 1, Text: "c"})[0].Text)

		for range 2 {
			assert.Equal(t, []Message{{1, 1, "ada", "a!", false, "[place] 2"}, {2, 2, "ada", "b!", false, "[place] 2"}}, must(repo.List(ada, orm.Query{})).Records)
			assert.Equal(t, "4", ids(t, lin, repo, orm.Query{}))
			assert.Equal(t, "1 2 4", ids(t, t.Context(), repo, orm.Query{}), "a zero value is no condition")
		}
		assert.Empty(t, must(repo.List(ada, orm.Query{Fields: []string{"id"}})).Records[0].Place)
		assert.Equal(t, []Message{{1, 1, "ada", "a!", false, "[messages place] 2"}}, must(rooms.All(ada, orm.Query{Include: []string{"messages"}}))[0].Messages)
		assert.Equal(t, "", ids(t, lin, rooms, orm.Query{Filter: orm.Filter{"messages.text": "a"}}))

		assert.Equal(t, "a!", must(repo.Update(ada, 1, func(m *Message) error { assert.Equal(t, "a", m.Text); return nil })).Text)
		_, err := repo.Update(lin, 1, nil)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		assert.Error(t, validate.Value(validate.WithValidator(lin, validate.New(db)), struct {
			ID int `validate:"exists_in=messages"`
		}{1}))
		assert.Equal(t, 1, must(repo.DeleteMany(lin, orm.Everything())))

		repo.Hook(orm.Hooks[Message]{Result: resolve.New(resolve.Remove[Message]("Txet"))})
		assert.ErrorContains(t, db.Err(), "has no field Txet")
	})
}
