package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/orm"
)

type Reading struct {
	ID    int64  `bun:",pk,autoincrement" res:"id"`
	Value int64  `res:"value" filter:"sort"`
	Place string `res:"place"`
}

var readings = []warlock.Module{{Models: []any{Reading{}}}}

// Ten readings share each value, so that the key has to break ties.
func reading(i int) Reading { return Reading{Value: int64(i) * 7919 % 100000, Place: "north field"} }

func cursorSuite() error {
	for _, on := range databases("PostgreSQL", "MySQL") {
		err := withApp(on, readings, func(app *warlock.App, _ string) error {
			if err := fill(app.DB(), "readings", size(1000000), reading); err != nil {
				return err
			}
			return cursorContest(on.name, orm.NewRepo[Reading](app.DB()))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func cursorContest(on string, repo *orm.Repo[Reading]) error {
	ctx := context.Background()
	first := orm.Query{Sort: "value", Limit: 20, ByCursor: true}

	// Two pages back from the end is the page whose cursor leads forward to the last.
	back := first
	back.Backward = true
	end, err := repo.List(ctx, back)
	if err != nil {
		return err
	}
	back.Cursor = end.Pagination.PrevCursor
	before, err := repo.List(ctx, back)
	if err != nil {
		return err
	}
	last := first
	last.Cursor = before.Pagination.NextCursor

	pageOf := func(name string, q orm.Query, hasMore bool) contestant {
		return contestant{name, func() ([]byte, error) {
			page, err := repo.List(ctx, q)
			if err == nil && (len(page.Records) != q.Limit || page.Pagination.HasMore != hasMore) {
				err = errors.New("this is not the page that was meant")
			}
			return nil, err
		}}
	}
	return measure(fmt.Sprintf("A cursor page of 1,000,000 rows, on %s", on), pageOf("First", first, true), pageOf("Last", last, false))
}
