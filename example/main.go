// Command example is a small shop: a catalogue that admins keep, accounts, and
// orders. With no settings it runs on SQLite, under ./storage.
package main

import (
	"context"
	"fmt"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/categories"
	"github.com/warlock/warlock/example/orders"
	"github.com/warlock/warlock/example/products"
	"github.com/warlock/warlock/http/openapi"
	_ "github.com/warlock/warlock/http/openapi/docs" // Serves /docs.
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/reflectx/resource"

	// With every driver, the URL settings alone move the shop to real servers.
	_ "github.com/warlock/warlock/kit/broker/amqp"
	_ "github.com/warlock/warlock/kit/cache/redis"
	_ "github.com/warlock/warlock/kit/mail/ses"
	_ "github.com/warlock/warlock/kit/storage/s3"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
)

var shop = []warlock.Module{accounts.Module, categories.Module, products.Module, orders.Module}

func main() {
	app := warlock.New(warlock.AutoSeed(), warlock.OpenAPI(openapi.Title("Shop")))
	app.Register(shop...)
	app.Register(warlock.Module{Connectors: []warlock.Connector{welcome{}}})
	app.Main()
}

// welcome is a connector that says what to try, once everything else has started.
type welcome struct{}

func (welcome) Name() string               { return "welcome" }
func (welcome) Late() bool                 { return true }
func (welcome) Stop(context.Context) error { return nil }

func (welcome) Start(ctx context.Context) error {
	if config.From(ctx).Environment() != config.Development {
		return nil
	}
	home, err := resource.URL(ctx, "")
	fmt.Printf(`The shop is at %s, and its API is described at %[1]sdocs. Try:

  curl '%[1]sproducts?sort=-price&limit=2&include=category'
  curl -H 'Locale: ar' '%[1]sproducts?search=pen&fields=id,name,price'

`, home)
	return err
}
