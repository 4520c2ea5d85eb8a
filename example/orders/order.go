// Package orders lets each customer place and read their own orders.
package orders

import (
	"context"
	"time"

	"github.com/warlock/warlock/example/products"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/money"
	"github.com/warlock/warlock/orm"
)

// Order belongs to the customer who placed it: its scope keeps every query to their rows.
type Order struct {
	ID         string    `bun:",pk" res:"id" save:"ulid=ord"`
	CustomerID int64     `scope:"customer"`
	Status     string    `res:"status" filter:"="`
	Total      Cents     `res:"total"`
	Lines      []Line    `bun:"rel:has-many,join:id=order_id" res:"lines" filter:"with"`
	CreatedAt  time.Time `res:"created_at" save:"created" filter:"sort"`
	// RequestKey is the Idempotency-Key, if there was one.
	RequestKey *string `in:"-" validate:"max=255"`
}

// Indexes lets a key place one order only, whatever becomes of the cache or the process.
func (Order) Indexes() []orm.Index {
	return []orm.Index{{Columns: []string{"request_key"}, Unique: true}}
}

// Defaults lists the newest first.
func (Order) Defaults() orm.Defaults { return orm.Defaults{Order: "-created_at"} }

// Line is one product of an order, with its name and price on that day.
type Line struct {
	ID        int64             `bun:",pk,autoincrement" res:"id,cast=string"`
	OrderID   string            `in:"-" validate:"max=30"`
	ProductID int64             `res:"product_id,cast=string"`
	Name      i18n.Text         `res:"name,cast=localized"`
	Quantity  int               `res:"quantity"`
	Price     Cents             `res:"price"`
	Product   *products.Product `bun:"rel:belongs-to,join:product_id=id" res:"product" filter:"with"`
}

// Cents is stored as an integer, and shown as an amount with its currency.
type Cents int64

// Cast is called by the encoder.
func (c Cents) Cast(context.Context) (money.Money, error) { return c.money(), nil }

func (c Cents) String() string { return c.money().String() }

func (c Cents) money() money.Money { return money.Money{Minor: int64(c), Currency: "USD"} }
