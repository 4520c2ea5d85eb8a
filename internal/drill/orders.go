//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

const placeOrder = "POST /orders"

// order places a new order, or sends an earlier one again: one whose fate is
// unknown, as clients should, or any other, as they do.
func (l *load) order(ctx context.Context, c *client, random *rand.Rand) {
	c.lastOrder = time.Now()
	undecided := slices.DeleteFunc(slices.Clone(c.orders), (*order).decided)
	var o *order
	switch chance := random.IntN(10); {
	case chance < 3 && len(undecided) > 0:
		o = undecided[random.IntN(len(undecided))]
	case chance == 3 && len(c.orders) > 0:
		o = c.orders[random.IntN(len(c.orders))]
	default:
		o = &order{key: fmt.Sprint(c.name, "-", len(c.orders)), quantities: map[int]int{}}
		for range 1 + random.IntN(3) {
			o.quantities[l.ledger[random.IntN(len(l.ledger))].product] = 1 + random.IntN(3)
		}
		var lines []string
		for product, quantity := range o.quantities {
			lines = append(lines, fmt.Sprintf(`{"product_id":%d,"quantity":%d}`, product, quantity))
		}
		o.body = `{"lines":[` + strings.Join(lines, ",") + `]}`
		c.orders = append(c.orders, o)
	}
	l.place(ctx, c, o)
}

func (l *load) place(ctx context.Context, c *client, o *order) shop.Answer {
	a := l.send(ctx, shop.Request{Line: placeOrder, Token: c.token, Body: o.body, Header: map[string]string{"Idempotency-Key": o.key}})
	switch {
	case a.Status == http.StatusCreated:
		o.ids = append(o.ids, a.Get("order.id"))
		l.placed.Add(1)
	case a.Status == http.StatusConflict && a.Header.Get("Retry-After") == "":
		o.soldOut = true
	case a.Status == 0 || a.Status >= http.StatusInternalServerError:
		o.interrupted = true
	}
	return a
}

// settle retries every order whose fate is unknown until the shop tells it.
func (l *load) settle(ctx context.Context) error {
	// A dead replica holds a key for 30 seconds, and the rate limit's window is a minute.
	deadline := time.Now().Add(100 * time.Second)
	for _, c := range l.ledger {
		for _, o := range c.orders {
			for !o.decided() {
				a := l.place(ctx, c, o)
				if o.decided() {
					break
				}
				if ctx.Err() != nil || time.Now().After(deadline) {
					return errors.Join(context.Cause(ctx), fmt.Errorf("the order %s cannot be settled: %s", o.key, a))
				}
				pause(ctx, time.Second)
			}
		}
	}
	return nil
}

// compareCached fails if a replica shows another stock than the database has.
func (l *load) compareCached(ctx context.Context, stored books) error {
	var found findings
	for _, p := range l.fleet.live() {
		for _, c := range l.ledger {
			a := p.Send(ctx, shop.Request{Line: fmt.Sprint("GET /products/", c.product)})
			if want := stored.product(c.product).Stock; a.Get("product.stock") != fmt.Sprint(want) {
				found.add("stale reads", "a stock of %d shown as %s", want, a)
			}
		}
	}
	return found.err()
}
