package orders

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/warlock/warlock/example/products"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
)

// PlaceOrder is what a customer sends.
type PlaceOrder struct {
	Key   *string `in:"Idempotency-Key,from=header" validate:"max=255"`
	Items []Item  `json:"lines" validate:"required,min=1,max=100"`
}

// Item is a product and how many of it are wanted.
type Item struct {
	ProductID int64 `json:"product_id" validate:"required,exists_in=products"`
	Quantity  int   `json:"quantity" validate:"required,gte=1,lte=1000"`
}

// Body is the answer that holds one order.
type Body struct {
	Order *Order `json:"order"`
	// repeated marks an order that an earlier request has placed and announced.
	repeated bool
}

type service struct {
	db       *orm.DB
	orders   *orm.Repo[Order]
	lines    *orm.Repo[Line]
	products *orm.Repo[products.Product]
}

func (s service) place(ctx context.Context, in PlaceOrder) (Body, error) {
	// Orders that lock their products in one order cannot deadlock.
	items := slices.Clone(in.Items)
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(a.ProductID, b.ProductID) })

	order := &Order{Status: "pending", RequestKey: in.Key}
	err := s.db.Tx(ctx, func(ctx context.Context) error { return s.write(ctx, order, items) })
	if err == nil || in.Key == nil {
		return Body{Order: order}, err
	}

	// A retry fails on the unique key, or on the stock that its first try took.
	first, findErr := s.orders.With("Lines").FindBy(ctx, orm.Where{"request_key": *in.Key})
	switch {
	case errors.Is(findErr, orm.ErrNotFound):
		return Body{}, err
	case findErr != nil:
		return Body{}, findErr
	case !slices.EqualFunc(first.Lines, items, func(l Line, i Item) bool { return i == Item{l.ProductID, l.Quantity} }):
		return Body{}, errs.Unprocessable("orders.keyReused").WithCode("EC100")
	}
	return Body{Order: first, repeated: true}, nil
}

func (s service) write(ctx context.Context, order *Order, items []Item) error {
	for _, item := range items {
		product, err := s.products.Update(ctx, item.ProductID, func(p *products.Product) error {
			if !p.Active || p.Stock < item.Quantity {
				return errs.Conflict("orders.outOfStock").WithArg("name", p.Name)
			}
			p.Stock -= item.Quantity
			return nil
		})
		if err != nil {
			return err
		}
		order.Lines = append(order.Lines, Line{ProductID: product.ID, Name: product.Name, Quantity: item.Quantity, Price: Cents(product.Price)})
		order.Total += Cents(product.Price) * Cents(item.Quantity)
	}
	if err := s.orders.Create(ctx, order); err != nil {
		return err
	}
	for i := range order.Lines {
		order.Lines[i].OrderID = order.ID
	}
	return s.lines.CreateMany(ctx, order.Lines)
}
