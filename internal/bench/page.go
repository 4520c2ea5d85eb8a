package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
)

const shelves = 50

type Shelf struct {
	ID   int64     `bun:",pk,autoincrement" res:"id,cast=string"`
	Name i18n.Text `res:"name,cast=localized"`
}

// Item is a stored product. The hand-written server reads the same table into the same struct.
type Item struct {
	ID          int64     `bun:",pk,autoincrement" res:"id,cast=string"`
	Name        i18n.Text `res:"name,cast=localized"`
	Slug        string    `res:"slug"`
	SKU         string    `res:"sku"`
	Description *string   `res:"description,cast=string?"`
	Price       int64     `res:"price" filter:"price_min:>=,sort"`
	Stock       int       `res:"stock"`
	Active      bool      `res:"active"`
	Tags        []string  `res:"tags,cast=string[]"`
	Image       string    `res:"image,cast=uploadsUrl"`
	ShelfID     int64     `filter:"category_id:="`
	Shelf       *Shelf    `bun:"rel:belongs-to,join:shelf_id=id" res:"category" filter:"with"`
	UpdatedAt   time.Time `res:"updated_at"`
}

// Indexes serves the measured query, for both servers.
func (Item) Indexes() []orm.Index { return []orm.Index{{Columns: []string{"shelf_id", "price", "id"}}} }

func size(full int) int {
	if *checkOnly {
		return full / 50
	}
	return full
}

// fill stores n records in batches, and has the database look at them.
func fill[T any](db *orm.DB, table string, n int, record func(i int) T) error {
	ctx, repo := context.Background(), orm.NewRepo[T](db)
	for done := 0; done < n; {
		var batch []T
		for ; done < n && len(batch) < 10000; done++ {
			batch = append(batch, record(done))
		}
		if err := repo.CreateMany(ctx, batch); err != nil {
			return err
		}
	}
	analyze := map[string]string{"sqlite": "ANALYZE ", "postgres": "VACUUM ANALYZE ", "mysql": "ANALYZE TABLE "}[db.Dialect()]
	_, err := db.Bun(ctx).ExecContext(ctx, analyze+table)
	return err
}

func fillItems(db *orm.DB, n int) error {
	samples := products(100)
	return errors.Join(
		fill(db, "shelves", shelves, func(int) Shelf { return Shelf{Name: samples[0].Category.Name} }),
		fill(db, "items", n, func(i int) Item {
			p := samples[i%len(samples)]
			return Item{
				Name: p.Name, Slug: p.Slug, SKU: p.SKU, Description: p.Description, Price: int64(i) * 7919 % 100003, Stock: p.Stock,
				Active: p.Active, Tags: p.Tags, Image: p.Image, ShelfID: int64(1 + i%shelves), UpdatedAt: p.UpdatedAt,
			}
		}),
	)
}

func pageSuite() error {
	const query = "?category_id=7&price_min=20000&sort=-price&include=category&limit=20"
	modules := []warlock.Module{
		warlock.CRUD[Item]("/items"), warlock.CRUD[Item]("/cached", rest.Cached()),
		warlock.CRUD[Item]("/kept", rest.Use(rest.List, middleware.Cache(time.Hour))),
	}
	for _, on := range databases("PostgreSQL") {
		err := withApp(on, modules, func(app *warlock.App, url string) error {
			if err := fillItems(app.DB(), size(100000)); err != nil {
				return err
			}
			byHand, closeDB, err := handWrittenServer(url)
			if err != nil {
				return err
			}
			ours, theirs := httptest.NewServer(app.Handler()), httptest.NewServer(byHand)
			defer ours.Close()
			defer theirs.Close()

			return errors.Join(
				underLoad(fmt.Sprintf("A page of 20 from 100,000 rows, over loopback, on %s", on.name),
					overLoopback("Warlock", ours.URL+"/items"+query), overLoopback("gin and bun, by hand", theirs.URL+"/items"+query)),
				compete(fmt.Sprintf("The same page in process, on %s", on.name),
					inProcess("Cached()", app.Handler(), http.MethodGet, "/cached"+query, ""),
					inProcess("Uncached", app.Handler(), http.MethodGet, "/items"+query, ""),
					inProcess("middleware.Cache", app.Handler(), http.MethodGet, "/kept"+query, "")),
				closeDB(),
			)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
