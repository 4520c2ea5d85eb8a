//go:build unix

package main

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/postgres" // Reads the drill's PostgreSQL.
	_ "github.com/warlock/warlock/orm/sqlite"   // Reads its SQLite.
)

// books is what the database holds, read with plain SQL.
type books struct {
	products []storedProduct
	orders   []storedOrder
	lines    []storedLine
}

type storedProduct struct {
	ID, Stock, Cost int
	SKU             string
}

type storedOrder struct {
	ID, RequestKey string
	Total          int
}

type storedLine struct {
	OrderID             string
	ProductID, Quantity int
}

func readBooks(ctx context.Context, url string) (b books, err error) {
	db, err := orm.Open(url)
	if err != nil {
		return b, err
	}
	if err := db.Start(ctx); err != nil {
		return b, err
	}
	err = errors.Join(
		db.Bun(ctx).NewRaw(`SELECT id, sku, stock, cost FROM products`).Scan(ctx, &b.products),
		db.Bun(ctx).NewRaw(`SELECT id, request_key, total FROM orders`).Scan(ctx, &b.orders),
		db.Bun(ctx).NewRaw(`SELECT order_id, product_id, quantity FROM lines`).Scan(ctx, &b.lines),
		db.Stop(ctx),
	)
	return b, err
}

func (b books) product(id int) storedProduct {
	if i := slices.IndexFunc(b.products, func(p storedProduct) bool { return p.ID == id }); i >= 0 {
		return b.products[i]
	}
	return storedProduct{}
}

// audit compares the books with a ledger whose orders are all decided.
func audit(told ledger, stored books) error {
	var found findings
	auditOrders(&found, told, stored)
	auditProducts(&found, told, stored)
	return found.err()
}

func auditOrders(found *findings, told ledger, stored books) {
	byKey, linesOf := map[string][]storedOrder{}, map[string][]storedLine{}
	for _, line := range stored.lines {
		linesOf[line.OrderID] = append(linesOf[line.OrderID], line)
	}
	orphans := maps.Clone(linesOf)
	for _, row := range stored.orders {
		byKey[row.RequestKey] = append(byKey[row.RequestKey], row)
		delete(orphans, row.ID)
	}
	for id := range orphans {
		found.add("lines without an order", "those of %s", id)
	}

	for _, c := range told {
		for _, o := range c.orders {
			if len(o.ids) == 0 {
				continue
			}
			rows := byKey[o.key]
			delete(byKey, o.key)
			switch {
			case len(rows) > 1:
				found.add("doubled orders", "%s, stored as %v", o.key, rows)
			case len(rows) == 0 || slices.ContainsFunc(o.ids, func(id string) bool { return id != rows[0].ID }):
				found.add("lost orders", "%s, acknowledged as %v and stored as %v", o.key, o.ids, rows)
			case !o.isWhole(rows[0], linesOf[rows[0].ID]):
				found.add("half-written orders", "%s, stored as %v with %v", o.body, rows[0], linesOf[rows[0].ID])
			}
		}
	}
	for key := range byKey {
		found.add("refused orders that were stored", "%s", key)
	}
}

func (o *order) isWhole(row storedOrder, lines []storedLine) bool {
	quantities, total := map[int]int{}, 0
	for _, line := range lines {
		quantities[line.ProductID] += line.Quantity
		total += price * line.Quantity
	}
	return total == row.Total && maps.Equal(quantities, o.quantities)
}

func auditProducts(found *findings, told ledger, stored books) {
	sold, skus := map[int]int{}, map[string]bool{}
	for _, line := range stored.lines {
		sold[line.ProductID] += line.Quantity
	}
	for _, p := range stored.products {
		skus[p.SKU] = true
		if p.Stock < 0 {
			found.add("negative stocks", "%d of %s", p.Stock, p.SKU)
		}
	}
	for _, c := range told {
		p := stored.product(c.product)
		if p.Stock+sold[p.ID] != c.stock {
			found.add("stocks that do not add up", "%d left and %d sold of %d", p.Stock, sold[p.ID], c.stock)
		}
		// A later edit may have been stored without an answer.
		if p.Cost < c.cost {
			found.add("lost edits", "a cost of %d, after %d was acknowledged", p.Cost, c.cost)
		}
		for _, sku := range c.created {
			if !skus[sku] {
				found.add("lost products", "%s", sku)
			}
		}
	}
}
