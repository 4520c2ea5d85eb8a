// Package accounts has the shop's users: customers, who register, and admins.
package accounts

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/seed"
)

// The user types.
const (
	Customer = "customer"
	Admin    = "admin"
)

// User is a customer or an admin. Role has no validate tag, so no request can set it.
type User struct {
	ID       int64  `bun:",pk,autoincrement" res:"id,cast=string"`
	Name     string `res:"name" in:",trim" validate:"required,max=100"`
	Email    string `res:"email" in:",trim,lower" validate:"required,email,max=254,unique_in=users"`
	Password string `validate:"required,min=8" save:"hash"`
	Role     string
}

// UserType tells guards what kind of user this is.
func (u User) UserType() string { return cmp.Or(u.Role, Customer) }

// Module serves /auth.
var Module = warlock.Module{
	Name:   "accounts",
	Models: []any{User{}},
	Seeds:  []seed.Seed{{Name: "admin", Once: true, Run: seedAdmin}},
	Setup: func(app *warlock.App) error {
		app.Register(warlock.Auth[User]("/auth", auth.Types(Customer, Admin), auth.Registration(Customer)))
		return nil
	},
}

func seedAdmin(ctx context.Context, db *orm.DB) (int, error) {
	admin := User{Name: "Admin", Email: "admin@example.com", Role: Admin}
	var chosen bool
	if admin.Password, chosen = config.From(ctx).Lookup("ADMIN_PASSWORD"); !chosen {
		admin.Password = rand.Text()
		orm.AfterCommit(ctx, func(ctx context.Context) {
			_, _ = fmt.Fprintf(command.Out(ctx), "The admin is %s, with the password %s (shown only this once).\n", admin.Email, admin.Password)
		})
	}
	return 1, orm.NewRepo[User](db).Create(ctx, &admin)
}
