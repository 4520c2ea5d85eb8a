package main

import (
	"time"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/i18n"
)

type Product struct {
	ID        int64     `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Name      i18n.Text `res:"name,cast=localized" validate:"required" filter:"like"`
	SKU       string    `res:"sku" validate:"required,max=32,unique_in=products" filter:"="`
	Price     int64     `res:"price" validate:"required,gte=0" filter:"price_min:>=,price_max:<=,sort"`
	Note      *string   `res:"note,cast=string?" validate:"max=200"`
	CreatedAt time.Time `res:"created_at,cast=date" save:"created" filter:"sort"`
}

func main() {
	app := warlock.New()
	app.Register(warlock.CRUD[Product]("/products"))
	app.Main()
}
