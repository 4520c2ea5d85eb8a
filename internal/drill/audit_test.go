//go:build unix

package main

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

func TestTheAuditFindsEachKindOfDamage(t *testing.T) {
	t.Parallel()
	f := newFleet(deploy(t, "sqlite"), 1)
	traffic, err := open(t.Context(), f, 1)
	require.NoError(t, err)
	c, random := traffic.ledger[0], rand.New(rand.NewPCG(1, 1))
	for range 60 {
		traffic.step(t.Context(), c, random)
	}
	require.NoError(t, traffic.tally.err())
	sound, err := readBooks(t.Context(), f.shop.Env["DATABASE_URL"])
	require.NoError(t, err)
	require.NoError(t, audit(traffic.ledger, sound))
	require.NoError(t, traffic.compareCached(t.Context(), sound))

	ours := slices.Index(sound.products, sound.product(c.product))
	for kind, damage := range map[string]func(*books){
		"lost orders":                     func(b *books) { b.orders = b.orders[1:] },
		"lines without an order":          func(b *books) { b.lines[0].OrderID = "gone" },
		"doubled orders":                  func(b *books) { b.orders = append(b.orders, storedOrder{"twin", b.orders[0].RequestKey, 0}) },
		"refused orders that were stored": func(b *books) { b.orders = append(b.orders, storedOrder{"stray", "unknown", 0}) },
		"half-written orders":             func(b *books) { b.lines = b.lines[1:] },
		"negative stocks":                 func(b *books) { b.products[0].Stock = -1 },
		"stocks that do not add up":       func(b *books) { b.products[ours].Stock++ },
		"lost edits":                      func(b *books) { b.products[ours].Cost-- },
		"lost products":                   func(b *books) { b.products = b.products[:len(b.products)-1] },
	} {
		damaged := books{slices.Clone(sound.products), slices.Clone(sound.orders), slices.Clone(sound.lines)}
		damage(&damaged)
		assert.ErrorContains(t, audit(traffic.ledger, damaged), kind)
	}
	sound.products[ours].Stock++
	assert.ErrorContains(t, traffic.compareCached(t.Context(), sound), "stale reads")
	assert.NoError(t, f.stop())
}

func TestOnlyAnOutageExcusesAFailure(t *testing.T) {
	var counted tally
	unavailable := func() shop.Answer { return shop.Answer{Status: 503} }
	counted.enter("Redis is away", allButOrders)
	counted.watch(placeOrder, unavailable)
	require.NoError(t, counted.err())
	counted.watch("GET /products", unavailable)
	counted.calm()
	counted.watch(placeOrder, unavailable)
	assert.ErrorContains(t, counted.err(), "Redis is away: 1")
	assert.ErrorContains(t, counted.err(), "calm: 1")
}
