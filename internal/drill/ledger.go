//go:build unix

package main

import (
	"fmt"
	"time"
)

// price is that of every product that the drill makes.
const price = 250

// ledger is all that the clients asked for and were told.
type ledger []*client

// client is written by its own goroutine alone.
type client struct {
	name, token string
	orders      []*order
	lastOrder   time.Time

	// product is the one that this client edits, and stock what it had at first.
	product, stock int
	// sent numbers this client's writes. cost is the number of the last acknowledged edit.
	sent, cost, edits int
	// created holds the SKUs of acknowledged new products.
	created []string
}

type order struct {
	key, body  string
	quantities map[int]int
	// ids has an entry for each time that the order was acknowledged.
	ids                  []string
	soldOut, interrupted bool
}

func (o *order) decided() bool { return o.soldOut || len(o.ids) > 0 }

func (l ledger) print() {
	var placed, repeats, soldOut, interrupted, created, edits int
	for _, c := range l {
		created += len(c.created)
		edits += c.edits
		for _, o := range c.orders {
			placed += min(1, len(o.ids))
			repeats += max(0, len(o.ids)-1)
			if o.soldOut {
				soldOut++
			}
			if o.interrupted {
				interrupted++
			}
		}
	}
	fmt.Printf("  acknowledged: %d orders (and %d repeats), %d new products, %d edits; orders sold out: %d, hit by an outage: %d\n",
		placed, repeats, created, edits, soldOut, interrupted)
}
