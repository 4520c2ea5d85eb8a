package main

import (
	"fmt"
	"time"

	"github.com/warlock/warlock/i18n"
)

const baseURL = "https://api.example.com"

var now = time.Date(2026, 1, 15, 12, 0, 0, 0, time.UTC)

type Category struct {
	ID   int64     `res:"id,cast=string"`
	Name i18n.Text `res:"name,cast=localized"`
}

// Product shows twelve fields.
type Product struct {
	ID          int64     `res:"id,cast=string"`
	Name        i18n.Text `res:"name,cast=localized"`
	Slug        string    `res:"slug"`
	SKU         string    `res:"sku"`
	Description *string   `res:"description,cast=string?"`
	Price       int64     `res:"price"`
	Stock       int       `res:"stock"`
	Active      bool      `res:"active"`
	Tags        []string  `res:"tags,cast=string[]"`
	Image       string    `res:"image,cast=uploadsUrl"`
	Category    *Category `res:"category"`
	UpdatedAt   time.Time `res:"updated_at"`
	Cost        int64
}

// DatedProduct adds two date envelopes and a computed field.
type DatedProduct struct {
	Product
	CreatedAt   time.Time `res:"created_at,cast=date"`
	PublishedAt time.Time `res:"published_at,cast=date"`
	_           bool      `res:"in_stock,from=InStock"`
}

func (p *DatedProduct) InStock() bool { return p.Active && p.Stock > 0 }

func products(n int) []Product {
	all := make([]Product, n)
	for i := range all {
		all[i] = Product{
			ID:    int64(100000 + i),
			Name:  i18n.NewText("en", fmt.Sprintf("Fountain pen no. %d", i), "ar", fmt.Sprintf("قلم حبر سائل رقم %d", i)),
			Slug:  fmt.Sprintf("fountain-pen-no-%d", i),
			SKU:   fmt.Sprintf("PEN-%05d", i),
			Price: int64(1999 + 37*i), Stock: i % 40, Active: i%7 != 0, Cost: 700,
			Tags:      []string{"office", "writing", "gift"},
			Image:     fmt.Sprintf("products/2026/pen-%d.webp", i),
			Category:  &Category{ID: int64(1 + i%5), Name: i18n.NewText("en", "Stationery", "ar", "قرطاسية")},
			UpdatedAt: now.Add(-time.Duration(i) * 977 * time.Second),
		}
		if i%4 != 0 {
			all[i].Description = new("A steel nib and a resin barrel, with a converter and two cartridges.")
		}
	}
	return all
}

// datedProducts are from 2 to 20 hours old, so that the peers need only one step of humanTime.
func datedProducts(n int) []DatedProduct {
	all := make([]DatedProduct, n)
	for i, p := range products(n) {
		all[i] = DatedProduct{Product: p, CreatedAt: now.Add(-time.Duration(2+i%19) * time.Hour), PublishedAt: now.Add(-time.Duration(2+i%9) * time.Hour)}
	}
	return all
}
