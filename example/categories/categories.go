// Package categories has the catalogue's tree. Anyone reads it, and admins change it.
package categories

import (
	"github.com/warlock/warlock"
	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/i18n"
)

// Category is a branch of the catalogue.
type Category struct {
	ID       int64       `bun:",pk,autoincrement" res:"id,cast=string"`
	Name     i18n.Text   `res:"name,cast=localized" validate:"required,max=100" filter:"like"`
	ParentID *int64      `res:"parent_id,cast=string?" validate:"exists_in=categories" filter:"="`
	Parent   *Category   `bun:"rel:belongs-to,join:parent_id=id" res:"parent" filter:"with"`
	Children []*Category `bun:"rel:has-many,join:id=parent_id" res:"children" filter:"with"`
}

// Module serves /categories.
var Module = warlock.CRUD[Category]("/categories",
	rest.Public(rest.Reads),
	rest.Use(rest.Writes, auth.Required(accounts.Admin)),
)
