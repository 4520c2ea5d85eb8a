package orm_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

// race runs the contestants in turn, and reports each one's time and how many times as fast it is as the first.
func race(b *testing.B, names []string, contestants ...func()) {
	spent := make([]time.Duration, len(contestants))
	rounds := 0
	for ; b.Loop(); rounds++ {
		for i, run := range contestants {
			start := time.Now()
			run()
			spent[i] += time.Since(start)
		}
	}
	b.ReportMetric(0, "ns/op")
	for i, name := range names {
		b.ReportMetric(float64(spent[i].Microseconds())/float64(rounds), name+"-µs")
		if i > 0 {
			b.ReportMetric(float64(spent[0])/float64(spent[i]), name+"-speedup")
		}
	}
}

func eachDatabase(b *testing.B, bench func(b *testing.B, db *orm.DB)) {
	for _, dialect := range dbtest.Dialects() {
		b.Run(dialect, func(b *testing.B) { bench(b, dbtest.Open(b, dbtest.URL(b, dialect))) })
	}
}

func analyze(b *testing.B, db *orm.DB, table string) {
	if statement, ok := map[string]string{"postgres": "VACUUM ANALYZE ", "mysql": "ANALYZE TABLE "}[db.Dialect()]; ok {
		must(db.Bun(b.Context()).ExecContext(b.Context(), statement+table))
	}
}

// BenchmarkPage reads a filtered, sorted page of 20 with one include from 100,000 rows.
func BenchmarkPage(b *testing.B) {
	eachDatabase(b, func(b *testing.B, db *orm.DB) {
		ctx, cancel := context.WithCancel(b.Context())
		defer cancel()
		dbtest.Sync(b, db, Product{})
		create(b, ctx, db, make([]Category, 200)...)
		products := make([]Product, 100_000)
		for i := range products {
			products[i] = Product{
				Name: i18n.NewText("en", fmt.Sprint("Product ", i), "ar", "منتج"), SKU: fmt.Sprint("S", i), Price: int64(i * 7919 % 10000),
				Note: new("A short description"), Tags: []string{"new", "sale"}, CategoryID: new(int64(1 + i/7%200)),
			}
		}
		create(b, ctx, db, products...)
		analyze(b, db, "products")

		repo := orm.NewRepo[Product](db)
		for _, c := range []struct {
			name   string
			filter orm.Filter
			where  string
		}{
			{"100 match", orm.Filter{"price_min": "9990"}, "product.price >= 9990"},
			{"500 match", orm.Filter{"category_id": "7"}, "product.category_id = 7"},
			{"50000 match", orm.Filter{"price_min": "5000"}, "product.price >= 5000"},
		} {
			b.Run(c.name, func(b *testing.B) {
				q := orm.Query{Filter: c.filter, Sort: "-price", Limit: 20, Include: []string{"category"}}
				byHand := func() (page []Product, total int64) {
					total = must(db.Bun(ctx).(*bun.DB).NewSelect().Model(&page).Relation("Category").Where(c.where).
						Order("product.price DESC", "product.id DESC").Limit(20).ScanAndCount(ctx))
					return page, total
				}
				want, total := byHand()
				page := must(repo.List(ctx, q))
				require.Equal(b, []any{idsOf(repo, want), int(total), want[0].Category}, []any{idsOf(repo, page.Records), page.Pagination.Total, page.Records[0].Category})
				race(b, []string{"bun", "repo", "cached"}, func() { byHand() }, func() { must(repo.List(ctx, q)) }, func() { must(repo.Cached().List(ctx, q)) })
			})
		}
	})
}

type reading struct {
	ID    int64  `bun:",pk,autoincrement"`
	Level int    `filter:"sort"`
	Value *int64 `filter:"sort"`
}

// BenchmarkLastCursorPage compares the first page of a million rows with the last, and with one in the middle.
// Level has three values in all, and a tenth of the Values are NULL.
func BenchmarkLastCursorPage(b *testing.B) {
	eachDatabase(b, func(b *testing.B, db *orm.DB) {
		ctx := b.Context()
		dbtest.Sync(b, db, reading{})
		for start := 0; start < 1_000_000; start += 100_000 {
			rows := make([]reading, 100_000)
			for i := range rows {
				if rows[i].Level = (start + i) % 3; i%10 != 0 {
					rows[i].Value = new(int64((start + i) / 5))
				}
			}
			create(b, ctx, db, rows...)
		}
		analyze(b, db, "readings")

		repo := orm.NewRepo[reading](db)
		for _, sort := range []string{"level", "-level", "value", "-value"} {
			b.Run(sort, func(b *testing.B) {
				first := orm.Query{Sort: sort, Limit: 20, ByCursor: true}
				middle, last := first, first
				middle.Cursor = must(repo.List(ctx, orm.Query{Sort: sort, ByCursor: true, Where: orm.Where{"id >": 500_000, "id <": 500_100, "level": 1}})).Pagination.NextCursor
				end := must(repo.List(ctx, orm.Query{Sort: sort, Limit: 21, ByCursor: true, Backward: true}))
				last.Cursor = end.Pagination.PrevCursor
				require.Equal(b, end.Records[1:], must(repo.List(ctx, last)).Records)
				require.NotEmpty(b, middle.Cursor)
				race(b, []string{"first", "middle", "last"}, func() { must(repo.List(ctx, first)) }, func() { must(repo.List(ctx, middle)) }, func() { must(repo.List(ctx, last)) })
			})
		}
	})
}

type embedding struct {
	ID     int64     `bun:",pk,autoincrement"`
	Vector []float32 `filter:"similarTo"`
}

// BenchmarkSimilarTo finds the 10 nearest of 1,000 vectors of 384 numbers.
func BenchmarkSimilarTo(b *testing.B) {
	eachDatabase(b, func(b *testing.B, db *orm.DB) {
		dbtest.Sync(b, db, embedding{})
		random, rows := rand.New(rand.NewPCG(1, 2)), make([]embedding, 1000)
		for i := range rows {
			for range 384 {
				rows[i].Vector = append(rows[i].Vector, random.Float32()-0.5)
			}
		}
		create(b, b.Context(), db, rows...)
		q := orm.Query{Filter: orm.Filter{"vector": rows[7].Vector}, Limit: 10}
		for b.Loop() {
			require.Equal(b, rows[7], must(orm.NewRepo[embedding](db).List(b.Context(), q)).Records[0])
		}
	})
}
