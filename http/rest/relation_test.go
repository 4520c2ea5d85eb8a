package rest_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

type Sticker struct {
	ID int64 `bun:",pk,autoincrement" res:"id"`
}

func TestClientsSetAManyToMany(t *testing.T) {
	type Ticket struct {
		ID         int64     `bun:",pk,autoincrement" res:"id"`
		Stickers   []Sticker `bun:"m2m:ticket_stickers" res:"stickers" filter:"with"`
		StickerIDs []int64   `bun:"-" save:"link=Stickers" validate:"max=20,dive,exists_in=stickers"`
	}
	srv := wtest.New(t, warlock.CRUD[Ticket]("/tickets"))
	wtest.Create(t, srv, &Sticker{}, &Sticker{})
	both := `{"ticket":{"stickers":[{"id":1},{"id":2}]}}`
	srv.Run(t, []wtest.Case{
		{Request: "POST /tickets?include=stickers", Body: `{"sticker_ids":[1,2]}`, Want: both},
		{Request: "PATCH /tickets/1", Body: `{"sticker_ids":[1,3]}`, Errors: []string{"sticker_ids.1"}},
		{Request: "PATCH /tickets/1?include=stickers", Body: `{"sticker_ids":null}`, Want: both},
		{Request: "PUT /tickets/1?include=stickers", Body: `{"sticker_ids":["2",2]}`, Want: `{"ticket":{"stickers":[{"id":2}]}}`},
		{Request: "PATCH /tickets/1?include=stickers", Body: `{"sticker_ids":[1,2]}`, Want: both},
		{Request: "PUT /tickets/1?include=stickers", Body: `{}`, Want: both},
		{Request: "PATCH /tickets/1?include=stickers", Body: `{"sticker_ids":[]}`, Want: `{"ticket":{"stickers":[]}}`},
	})
}

func TestInputForARelationNeedsAHook(t *testing.T) {
	type Laptop struct {
		ID       int64     `bun:",pk,autoincrement" res:"id"`
		Stickers []Sticker `bun:"m2m:laptop_stickers" res:"stickers" in:""`
	}
	db, err := orm.Open("sqlite::memory:")
	require.NoError(t, err)
	mount := func(options ...rest.Option) error {
		return rest.Mount[Laptop](whttp.NewRouter(whttp.Config{}), "/laptops", db, options...)
	}
	hook := func(context.Context, *Laptop, *Laptop) error { return nil }
	assert.ErrorContains(t, mount(), "Laptop.Stickers takes input, but a write does not store relations")
	assert.ErrorContains(t, mount(rest.After(rest.Create, hook)), "does not store relations")
	assert.NoError(t, mount(rest.After(rest.Save, hook)))
	assert.NoError(t, mount(rest.Only(rest.Reads)))
}
