//go:build unix

package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

const (
	customers = 12
	// pace is the time between a customer's orders. It leaves room for rushes under the example's 100 a minute.
	pace = 750 * time.Millisecond
)

// load is the clients of a fleet. Each is a customer, and also an admin with one product to edit.
type load struct {
	fleet  *fleet
	admin  string
	ledger ledger
	tally  tally
	// rush has every client place orders and nothing else.
	rush   atomic.Bool
	placed atomic.Int64
}

// open starts the fleet, and gives it customers and products.
func open(ctx context.Context, f *fleet, clients int) (l *load, err error) {
	if err := f.shop.Prepare(ctx); err != nil {
		return nil, err
	}
	if err := f.fill(ctx); err != nil {
		return nil, err
	}
	l = &load{fleet: f}
	l.tally.calm()
	first := f.live()[0]
	if l.admin, err = first.Login(ctx, ""); err != nil {
		return nil, err
	}
	for i := range clients {
		c := &client{name: fmt.Sprint("customer", i), stock: 1_000_000}
		if i%4 == 1 {
			c.stock = 10 * i * i // These sell out, each at its own time.
		}
		if c.token, err = first.Register(ctx, c.name); err != nil {
			return nil, err
		}
		a := f.send(ctx, l.newProduct(c.name, c.stock))
		if err := a.Want(http.StatusCreated); err != nil {
			return nil, err
		}
		if c.product, err = strconv.Atoi(a.Get("product.id")); err != nil {
			return nil, err
		}
		l.ledger = append(l.ledger, c)
	}
	return l, nil
}

func (l *load) newProduct(sku string, stock int) shop.Request {
	return shop.Request{Line: "POST /products", Token: l.admin, Body: fmt.Sprintf(`{"name":%q,"sku":%[1]q,"price":%d,"stock":%d}`, sku, price, stock)}
}

// start runs the clients until stop, which lets their last requests finish.
func (l *load) start(ctx context.Context, seed uint64) (stop func()) {
	running, cancel := context.WithCancel(ctx)
	var clients sync.WaitGroup
	for i, c := range l.ledger {
		random := rand.New(rand.NewPCG(seed, uint64(i)))
		clients.Go(func() {
			for running.Err() == nil {
				l.step(ctx, c, random)
			}
		})
	}
	return func() { cancel(); clients.Wait() }
}

func (l *load) send(ctx context.Context, r shop.Request) shop.Answer {
	a := l.tally.watch(r.Line, func() shop.Answer { return l.fleet.send(ctx, r) })
	if a.Status == 0 || a.Status >= http.StatusTooManyRequests {
		pause(ctx, 50*time.Millisecond)
	}
	return a
}

func (l *load) step(ctx context.Context, c *client, random *rand.Rand) {
	if l.rush.Load() || (time.Since(c.lastOrder) > pace && random.IntN(3) == 0) {
		l.order(ctx, c, random)
		return
	}
	switch random.IntN(10) {
	case 0:
		c.sent++
		sku := fmt.Sprint(c.name, "-", c.sent)
		if l.send(ctx, l.newProduct(sku, 0)).Status == http.StatusCreated {
			c.created = append(c.created, sku)
		}
	case 1, 2:
		// Orders write the same row, so an update that wrote more than the cost would undo a sale.
		c.sent++
		edit := shop.Request{Line: fmt.Sprint("PATCH /products/", c.product), Token: l.admin, Body: fmt.Sprintf(`{"cost":%d}`, c.sent)}
		if l.send(ctx, edit).Status == http.StatusOK {
			c.cost = c.sent
			c.edits++
		}
	case 3:
		l.send(ctx, shop.Request{Line: "GET /orders?include=lines.product&limit=5", Token: c.token})
	case 4, 5:
		l.send(ctx, shop.Request{Line: "GET /products?include=category&limit=10"})
	default:
		l.send(ctx, shop.Request{Line: fmt.Sprint("GET /products/", l.ledger[random.IntN(len(l.ledger))].product)})
	}
}
