package orm_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

var noon = time.Date(2031, 3, 9, 12, 0, 0, 0, time.UTC)

func TestCreateFindUpdateDelete(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := at(t.Context(), noon), orm.NewRepo[Product](db)
		pen := Product{Name: i18n.NewText("en", "Pen", "ar", "قلم"), SKU: "P1", Price: 250, Stock: 3, Note: new("blue"), Tags: []string{"a"}, Meta: map[string]any{"k": 1.5}}
		require.NoError(t, repo.Create(ctx, &pen))
		assert.Equal(t, "1", repo.ID(&pen))
		assert.Equal(t, []time.Time{noon, noon}, []time.Time{pen.CreatedAt, pen.UpdatedAt})
		for _, id := range []any{1, int64(1), uint8(1), "1", " 1 ", 1.0, new(1)} {
			assert.Equal(t, &pen, must(repo.Find(ctx, id)), "false is stored, though the column's default is true")
		}
		for _, id := range []any{2, "x", "", "1.5", "99999999999999999999", "1 OR 1=1", "1\x00", nil, []int{1}, struct{}{}} {
			_, err := repo.Find(ctx, id)
			assert.ErrorIs(t, err, orm.ErrNotFound, "%v", id)
			assert.ErrorIs(t, repo.Delete(ctx, id), orm.ErrNotFound, "%v", id)
		}

		sent, later := watch(db), at(t.Context(), noon.Add(time.Hour))
		updated := must(repo.Update(later, "1", func(p *Product) error { p.Stock, p.SKU, p.Note = 0, "", nil; p.Meta["k"] = 2.5; return nil }))
		assert.Regexp(t, `SET .sku. = \S+, .stock. = \S+, .note. = \S+, .meta. = \S+, .updated_at. = \S+ WHERE`, sent.take("UPDATE")[0])
		assert.Equal(t, updated, must(repo.Find(ctx, 1)))
		assert.Equal(t, []any{0, "", (*string)(nil), 2.5, noon, noon.Add(time.Hour)}, []any{updated.Stock, updated.SKU, updated.Note, updated.Meta["k"], updated.CreatedAt, updated.UpdatedAt})

		assert.Equal(t, updated, must(repo.Update(ctx, 1, func(p *Product) error { p.Stock = 0; return nil })))
		assert.Empty(t, sent.take("UPDATE"), "nothing changed")

		stop := errors.New("stop")
		_, err := repo.Update(ctx, 1, func(p *Product) error { p.Price = 1; return stop })
		assert.Same(t, stop, err)
		_, err = repo.Update(ctx, 1, func(p *Product) error { p.ID = 7; return nil })
		refusal(t, err, 400, "orm.invalidValue")
		replaced := must(repo.Update(ctx, 1, func(p *Product) error { *p = Product{Price: 9}; return nil }))
		assert.Equal(t, &Product{ID: 1, Price: 9, CreatedAt: noon, UpdatedAt: noon}, replaced)

		require.NoError(t, repo.Delete(ctx, 1))
		assert.ErrorIs(t, repo.Delete(ctx, 1), orm.ErrNotFound)
		_, err = repo.Update(ctx, 1, nil)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		assert.EqualValues(t, 2, create(t, ctx, db, Product{})[0].ID, "a deleted key never comes back")
	})
}

func TestConstraints(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo, categories := t.Context(), orm.NewRepo[Product](db), orm.NewRepo[Category](db)
		create(t, ctx, db, Category{Name: "Pens"})
		create(t, ctx, db, Product{SKU: "a", CategoryID: new(int64(1))}, Product{SKU: "A"}, Product{SKU: "a "}, Product{}, Product{})

		twin := Product{SKU: "a"}
		refusal(t, repo.Create(ctx, &twin), 409, "orm.duplicate")
		assert.Equal(t, Product{SKU: "a"}, twin, "a failure leaves the record as it was")
		_, err := repo.Update(ctx, 2, func(p *Product) error { p.SKU = "a"; return nil })
		assert.ErrorIs(t, err, orm.ErrDuplicate)
		refusal(t, repo.Create(ctx, &Product{CategoryID: new(int64(9))}), 409, "orm.missingReference")
		refusal(t, categories.Delete(ctx, 1), 409, "orm.inUse")
		refusal(t, repo.Create(ctx, &Product{SKU: strings.Repeat("é", 33)}), 400, "orm.invalidValue")
		require.NoError(t, repo.Create(ctx, &Product{SKU: strings.Repeat("é", 32)}))
		for _, bad := range []Product{{SKU: "a\x00b"}, {SKU: "\xff"}, {Tags: []string{"\x00"}}, {Name: i18n.NewText("en", "a\x00")}} {
			refusal(t, repo.Create(ctx, &bad), 400, "orm.invalidValue")
		}

		// Each connection that is held keeps the next call on a new one.
		for range 4 {
			conn := must(db.Bun(ctx).(*bun.DB).Conn(ctx))
			defer func() { assert.NoError(t, conn.Close()) }()
			assert.ErrorIs(t, categories.Delete(ctx, 1), orm.ErrInUse)
		}
	})
}

func TestConcurrentUpdatesAllStay(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[Product](db)
		create(t, ctx, db, Product{})
		var writers sync.WaitGroup
		for i := range 10 {
			writers.Go(func() {
				assert.NoError(t, db.Tx(ctx, func(ctx context.Context) error {
					if _, err := repo.Count(ctx, orm.Query{}); err != nil {
						return err
					}
					_, err := repo.Update(ctx, 1, func(p *Product) error {
						if i%2 == 0 {
							p.Price++
						} else {
							p.Stock++
						}
						return nil
					})
					return err
				}))
			})
		}
		writers.Wait()
		p := must(repo.Find(ctx, 1))
		assert.Equal(t, []int{5, 5}, []int{int(p.Price), p.Stock})
	})
}

func TestCreateMany(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo, sent := t.Context(), orm.NewRepo[Product](db), watch(db)
		products := make([]Product, 1000)
		for i := range products {
			products[i].SKU = fmt.Sprint("s", i)
		}
		require.NoError(t, repo.CreateMany(ctx, products))
		assert.Len(t, sent.take("INSERT"), 3)
		assert.Equal(t, products, must(repo.All(ctx, orm.Query{})))

		assert.ErrorIs(t, repo.CreateMany(ctx, []Product{{SKU: "new"}, {ID: 5000}, {SKU: "s1"}}), orm.ErrDuplicate)
		assert.Equal(t, 1000, must(repo.Count(ctx, orm.Query{})))
		assert.NoError(t, repo.CreateMany(ctx, nil))

		mixed := create(t, ctx, db, Product{ID: 9000}, Product{})
		assert.EqualValues(t, 9001, mixed[1].ID, "the counter passes a key that the program chose")
	})
}

func TestWritesOfMany(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := at(t.Context(), noon), orm.NewRepo[Product](db)
		create(t, t.Context(), db, Product{Stock: 5, Price: 1}, Product{SKU: "b", Stock: 1}, Product{SKU: "c"}, Product{SKU: "d"}, Product{SKU: "e"})

		for _, none := range []orm.Where{nil, {}} {
			_, err := repo.DeleteMany(ctx, none)
			assert.ErrorContains(t, err, "orm.Everything()")
			_, err = repo.UpdateMany(ctx, none, orm.Set{"price": 1})
			assert.ErrorContains(t, err, "orm.Everything()")
		}
		_, err := repo.UpdateMany(ctx, orm.Everything(), orm.Set{"prize": 1})
		assert.ErrorContains(t, err, "did you mean price?")
		_, err = repo.UpdateMany(ctx, orm.Everything(), orm.Set{"id": 1})
		assert.ErrorContains(t, err, "is a key")
		_, err = repo.UpdateMany(ctx, orm.Everything(), orm.Set{"price": nil})
		refusal(t, err, 400, "orm.invalidValue")

		assert.Equal(t, 1, must(repo.UpdateMany(ctx, orm.Where{"stock >=": 2}, orm.Set{"stock": bun.SafeQuery("stock - ?", 2), "note": "why?", "tags": []string{"x"}})))
		first := must(repo.Find(ctx, 1))
		assert.Equal(t, []any{3, "why?", []string{"x"}, noon}, []any{first.Stock, *first.Note, first.Tags, first.UpdatedAt})
		assert.Equal(t, 1, must(repo.UpdateMany(ctx, orm.Where{"id": 1}, orm.Set{"stock": bun.SafeQuery("price"), "price": bun.SafeQuery("stock")})))
		first = must(repo.Find(ctx, 1))
		assert.Equal(t, []int{1, 3}, []int{first.Stock, int(first.Price)}, "each expression sees the row as it was")
		for range 2 {
			assert.Equal(t, 5, must(repo.UpdateMany(ctx, orm.Everything(), orm.Set{"cost": 0})), "rows that matched, changed or not")
		}

		assert.Equal(t, 1, must(repo.DeleteMany(ctx, orm.Where{"sku": ""})))
		assert.Equal(t, 0, must(repo.DeleteMany(ctx, orm.Where{"id": []int{}})))
		for _, list := range [][]any{{2, 1}, {2, "x"}} {
			_, err = repo.DeleteIDs(ctx, list...)
			assert.ErrorIs(t, err, orm.ErrNotFound)
		}
		assert.Equal(t, "2 3 4 5", ids(t, ctx, repo, orm.Query{}))
		assert.Equal(t, 2, must(repo.DeleteIDs(ctx, 2, "3", "2")))
		assert.ErrorIs(t, repo.Delete(ctx, []int64{4}), orm.ErrNotFound)
		assert.Equal(t, 1, must(repo.DeleteIDs(ctx, []int64{4})))
		assert.Equal(t, 1, must(repo.DeleteMany(ctx, orm.Everything())))
	})
}

func TestFindOrCreate(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[Product](db)
		var racers sync.WaitGroup
		made := make(chan bool, 6)
		for range cap(made) {
			racers.Go(func() {
				_, created, err := repo.UpdateOrCreate(ctx, orm.Where{"sku": "one"}, func(p *Product) error { p.Stock++; return nil })
				if assert.NoError(t, err) && created {
					made <- true
				}
			})
		}
		racers.Wait()
		assert.Len(t, made, 1)

		found, created, err := repo.FindOrCreate(ctx, orm.Where{"sku": "one"}, func(p *Product) error { p.Stock = 99; return nil })
		require.NoError(t, err)
		assert.Equal(t, []any{false, 6}, []any{created, found.Stock})
		fresh, created, err := repo.FindOrCreate(ctx, orm.Where{"sku": "two", "price": "7", "note": nil}, nil)
		require.NoError(t, err)
		assert.Equal(t, []any{true, "two", int64(7)}, []any{created, fresh.SKU, fresh.Price})

		_, _, err = repo.FindOrCreate(ctx, orm.Where{"sku": "two", "price": 8}, nil)
		assert.ErrorIs(t, err, orm.ErrDuplicate)
		_, _, err = repo.FindOrCreate(ctx, orm.Where{"price >": 8}, nil)
		assert.ErrorContains(t, err, "one exact value")
	})
}

type folder struct {
	ID       int64 `bun:",pk"`
	ParentID *int64
	Parent   *folder `bun:"rel:belongs-to"`
	LinkID   *int64
	Link     *folder `bun:"rel:belongs-to,on_delete:set null"`
}

func TestDeletingRowsThatReferToEachOther(t *testing.T) {
	dbtest.Each(t, []any{folder{}}, func(t *testing.T, db *orm.DB) {
		ctx, repo, to := t.Context(), orm.NewRepo[folder](db), func(id int64) *int64 { return &id }
		create(t, ctx, db, folder{ID: 1}, folder{ID: 3, ParentID: to(1)}, folder{ID: 2, ParentID: to(3)}, folder{ID: 4}, folder{ID: 5, ParentID: to(4)}, folder{ID: 6, LinkID: to(5)})
		_, err := repo.DeleteIDs(ctx, 1, 2)
		assert.ErrorIs(t, err, orm.ErrInUse)
		assert.Equal(t, 3, must(repo.DeleteIDs(ctx, 1, 2, 3)))
		assert.Equal(t, 2, must(repo.DeleteMany(ctx, orm.Where{"link_id": nil})))
		assert.Equal(t, "6", ids(t, ctx, repo, orm.Query{}), "it matches only now")
	})
}
