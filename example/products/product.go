// Package products has the catalogue. Anyone reads it, and admins change it.
package products

import (
	"context"
	"time"

	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/categories"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
)

// Product is something for sale.
type Product struct {
	ID          int64                `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Name        i18n.Text            `res:"name,cast=localized" validate:"required,max=100" filter:"like,search:like"`
	Slug        string               `res:"slug" save:"slug=Name"`
	SKU         string               `res:"sku" validate:"required,max=32,unique_in=products" filter:"=,search:like"`
	Description *string              `res:"description,cast=string?" validate:"max=2000" filter:"search:like"`
	Price       int64                `res:"price" validate:"required,gte=0,lte=1000000000000" filter:"price_min:>=,price_max:<=,sort" doc:"In cents"`
	Cost        int64                `res:"cost,for=ForAdmins" validate:"gte=0" filter:"cost_min:>=" doc:"In cents; for admins only"`
	Stock       int                  `res:"stock" validate:"gte=0" filter:"sort"`
	Active      bool                 `res:"active" in:",default=true" filter:"="`
	Tags        []string             `res:"tags,cast=string[]" validate:"max=10,dive,min=1,max=20"`
	Meta        map[string]any       `res:"meta,cast=object" in:""`
	AvailableAt *time.Time           `res:"available_at,cast=?" in:"" filter:"available_after:dateTime>,available_between:dateBetween,sort"`
	Image       string               `res:"image,cast=uploadsUrl"`
	CategoryID  *int64               `res:"category_id,cast=string?" validate:"exists_in=categories" filter:"="`
	Category    *categories.Category `bun:"rel:belongs-to,join:category_id=id" res:"category" filter:"with"`
	CreatedAt   time.Time            `res:"created_at,cast=date" save:"created" filter:"sort"`
	UpdatedAt   time.Time            `res:"updated_at" save:"updated"`
}

// ForAdmins says who sees, sends and filters by the cost.
func (Product) ForAdmins(ctx context.Context) bool { return auth.Is(ctx, accounts.Admin) }

// Defaults lists the newest first.
func (Product) Defaults() orm.Defaults { return orm.Defaults{Order: "-id"} }
