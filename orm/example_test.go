package orm_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/url"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	_ "github.com/warlock/warlock/orm/sqlite"
)

func Example() {
	type Pen struct {
		ID    int64  `bun:",pk,autoincrement"`
		Name  string `filter:"like"`
		Price int    `filter:"price_max:<=,sort"`
	}
	ctx := context.Background()
	db, err := orm.Open("sqlite::memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = db.Stop(ctx) }()
	pens := orm.NewRepo[Pen](db)
	if err := errors.Join(db.Start(ctx), migrate.New(db).Up(ctx)); err != nil {
		log.Panic(err)
	}

	err = db.Tx(ctx, func(ctx context.Context) error {
		if err := pens.CreateMany(ctx, []Pen{{Name: "Blue", Price: 250}, {Name: "Dark blue", Price: 900}, {Name: "Red", Price: 100}}); err != nil {
			return err
		}
		_, err := pens.Update(ctx, 1, func(p *Pen) error { p.Price += 50; return nil })
		return err
	})
	if err != nil {
		log.Panic(err)
	}

	q, err := pens.ParseQuery(ctx, url.Values{"name": {"BLUE"}, "sort": {"-price"}})
	if err != nil {
		log.Panic(err)
	}
	page, err := pens.Cached().List(ctx, q)
	fmt.Println(page.Records, page.Pagination.Total, err)
	// Output: [{2 Dark blue 900} {1 Blue 300}] 2 <nil>
}
