package products

import (
	"embed"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/example/accounts"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/seed"
)

//go:embed locales
var locales embed.FS

// Module serves /products.
var Module = warlock.Module{
	Name:    "products",
	Models:  []any{Product{}},
	Locales: locales,
	Seeds:   []seed.Seed{{Name: "catalogue", Once: true, Run: seedCatalogue}},
	Setup: func(app *warlock.App) error {
		admins := auth.Required(accounts.Admin)
		photos := gallery{products: orm.NewRepo[Product](app.DB()), disk: app.Storage()}
		app.Router().Post("/products/:id/image", whttp.Handle(photos.replace), whttp.Use(admins),
			whttp.Summary("Replace a product's image"), whttp.Tags("products"), whttp.Errors(404))

		return rest.Mount[Product](app.Router(), "/products", app.DB(),
			rest.Cached(),
			rest.Public(rest.Reads),
			rest.Use(rest.Reads, auth.Optional()),
			rest.Use(rest.Writes, admins),
			rest.After(rest.Delete, photos.forget),
		)
	},
}
