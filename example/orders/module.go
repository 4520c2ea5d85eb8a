package orders

import (
	"embed"
	"time"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/products"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/orm"
)

//go:embed locales
var locales embed.FS

// Module serves /orders.
var Module = warlock.Module{
	Name:    "orders",
	Models:  []any{Order{}, Line{}},
	Locales: locales,
	Setup: func(app *warlock.App) error {
		db := app.DB()
		s := service{db, orm.NewRepo[Order](db), orm.NewRepo[Line](db), orm.NewRepo[products.Product](db)}
		place := &usecase.UseCase[PlaceOrder, Body]{
			Name:    "orders.place",
			Handler: s.place,
			After:   []usecase.After[Body]{announce, emitPlaced, confirm},
		}

		serveSockets(app)
		r := app.Router().With(whttp.Tags("orders")).Group("/orders", auth.Required(accounts.Customer))
		r.Post("/", jsonapi.Handle(place.Run), whttp.Status(201), whttp.Summary("Place an order"), whttp.Errors(409),
			whttp.Use(middleware.RateLimit(100, time.Minute), middleware.Idempotency()))
		r.Get("/events", whttp.Handle(events), whttp.Summary("Stream new orders"))
		return rest.Mount[Order](r, "/", db, rest.Only(rest.Reads))
	},
}
