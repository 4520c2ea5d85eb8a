package orm_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

// keepsake has a field for each way in which two copies could share memory.
type keepsake struct {
	ID int64 `bun:",pk,autoincrement"`
	*Audit
	Rank       *int
	At         time.Time
	Count      sql.Null[int]
	Title      i18n.Text
	Subtitle   *i18n.Text
	Words      []string
	MaybeWords sql.Null[[]string]
	Array      []string `bun:",array"`
	Blob       []byte
	Raw        json.RawMessage
	Meta       map[string]any
	Own        csv
	Secret     string `save:"encrypt"`
	CategoryID int64
	Category   *Category `bun:"rel:belongs-to,join:category_id=id"`
}

func (keepsake) Defaults() orm.Defaults { return orm.Defaults{Simple: []string{"words"}} }

func storeKeepsakes(t *testing.T, db *orm.DB) {
	create(t, t.Context(), db, Category{Name: "Pens"}, Category{Name: "Inks"})
	all := make([]keepsake, 9)
	for i := range all {
		word := fmt.Sprint("w", i)
		if all[i] = (keepsake{CategoryID: int64(1 + i%2), Words: []string{}, Own: csv{word}}); i%3 > 0 {
			all[i] = keepsake{
				Audit: &Audit{word}, Rank: new(i % 4), At: noon, Count: sql.Null[int]{V: i, Valid: true}, Title: i18n.NewText("en", word),
				Subtitle: new(i18n.NewText("ar", word)), Words: []string{word}, MaybeWords: sql.Null[[]string]{V: []string{word}, Valid: true},
				Array: []string{word}, Blob: []byte(word), Raw: json.RawMessage("[1]"), Meta: map[string]any{"a": word}, Own: csv{word}, Secret: word, CategoryID: 1,
			}
		}
	}
	create(t, t.Context(), db, all...)
}

// scribble overwrites all that can be reached from v.
func scribble(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer:
		scribble(v.Elem())
	case reflect.Slice:
		for i := range v.Len() {
			scribble(v.Index(i))
		}
	case reflect.Map:
		v.Clear()
	case reflect.Struct:
		for sf, field := range v.Fields() {
			if sf.IsExported() {
				scribble(field)
			}
		}
	}
	if v.CanSet() {
		v.SetZero()
	}
}

func TestCachedRecordsAreTheCallersOwn(t *testing.T) {
	dbtest.Each(t, []any{keepsake{}}, func(t *testing.T, db *orm.DB) {
		storeKeepsakes(t, db)
		ctx, random, repo := t.Context(), rand.New(rand.NewPCG(8, 8)), orm.NewRepo[keepsake](db)
		for range 40 {
			view := []*orm.Repo[keepsake]{repo, repo.Simple(), repo.With("Category")}[random.IntN(3)]
			q := orm.Query{Order: []string{"id", "rank", "-rank"}[random.IntN(3)], Limit: 1 + random.IntN(9), ByCursor: random.IntN(2) == 0}
			if !q.ByCursor {
				q.Page = 1 + random.IntN(2)
			} else if q.Backward = random.IntN(2) == 0; random.IntN(2) == 0 {
				q.Cursor = must(view.List(ctx, orm.Query{Order: q.Order, Limit: 4, ByCursor: true})).Pagination.NextCursor
			}
			want := must(view.List(ctx, q))
			var callers sync.WaitGroup
			for range 2 {
				callers.Go(func() {
					for range 3 {
						got := must(view.Cached().List(ctx, q))
						for _, k := range got.Records {
							_, _ = append(k.Words, "spare"), append(k.Title, i18n.Entry{})
						}
						assert.Equal(t, want, got, "%+v", q)
						scribble(reflect.ValueOf(got.Records))
					}
				})
			}
			callers.Wait()
			require.False(t, t.Failed())
			must(repo.Update(ctx, 1+random.IntN(9), func(k *keepsake) error { k.Count.V, k.Count.Valid = random.Int(), true; return nil }))
		}
	})
}

func TestARepeatedCachedReadDecodesNoPlainColumn(t *testing.T) {
	type reading struct {
		ID    int64 `bun:",pk,autoincrement"`
		Place string
		At    time.Time
	}
	db := dbtest.Open(t, dbtest.URL(t, "sqlite"))
	dbtest.Sync(t, db, reading{})
	all := make([]reading, 1000)
	for i := range all {
		all[i] = reading{Place: "Oslo", At: noon}
	}
	create(t, t.Context(), db, all...)
	// The least of several runs, since a collection may drop what was decoded.
	cached, least := orm.NewRepo[reading](db).Cached(), 1e6
	for range 10 {
		least = min(least, testing.AllocsPerRun(1, func() { must(cached.All(t.Context(), orm.Query{})) }))
	}
	assert.Less(t, least, 100.0)
}
