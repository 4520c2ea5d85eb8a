package auth_test

import (
	"context"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

type Admin struct {
	ID   int64  `bun:",pk" res:"id"`
	Name string `bun:"handle" res:"username"`
	PIN  string `save:"hash"`
}

type Customer struct {
	ID       int64  `bun:",pk" res:"id"`
	Email    string `res:"email"`
	Password string `save:"hash"`
}

type Order struct {
	ID         int64 `bun:",pk,autoincrement" res:"id"`
	CustomerID int64 `scope:"customer" res:"customer_id"`
}

func TestAdmin7AndCustomer7ShareNothing(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, warlock.CRUD[Order]("/orders", rest.Use(rest.All, auth.Required("customer", "admin"))),
			warlock.Auth[Customer]("/auth"), warlock.Auth[Admin]("/admin", auth.LoginBy("username")))
		customer, admin := &Customer{7, "ann@example.com", password}, &Admin{7, "Root", "1234"}
		wtest.Create(t, s.Server, customer)
		wtest.Create(t, s.Server, admin)
		shopper := s.login(customer.Email)
		boss := pairIn(s.Do(t, wtest.Case{Request: "POST /admin/login", Body: `{"username":"ROOT","pin":"1234"}`, Want: `{"user":{"id":7}}`}), "tokens.")

		order := with(shopper.access, "POST /orders")
		order.Body, order.Want = `{}`, `{"order":{"customer_id":7}}`
		s.Do(t, order)
		assert.Equal(t, "403", s.answer(with(boss.access, "GET /orders/1")))
		assert.Equal(t, "401 EC003", s.answer(with(boss.access, "GET /auth/me")))
		assert.Equal(t, "401 EC003", s.answer(refreshing(boss.refresh)))
		s.Do(t, with(boss.access, "POST /admin/logout-all"))
		s.alive(shopper)

		orders := orm.NewRepo[Order](s.App.DB())
		count := func(ctx context.Context, user any) (context.Context, int, error) {
			ctx, err := auth.WithUser(ctx, user)
			require.NoError(t, err)
			n, err := orders.Count(ctx, orm.Query{})
			return ctx, n, err
		}
		ctx, n, _ := count(s.Context(t), customer)
		assert.Equal(t, 1, n)
		_, n, err := count(orm.Unscoped(ctx), Customer{ID: 8})
		require.NoError(t, err)
		assert.Zero(t, n)
		ctx, _, err = count(ctx, admin)
		assert.ErrorIs(t, err, orm.ErrNoScope, "the earlier user's scope is gone")
		_, isCustomer := auth.User[Customer](ctx)
		assert.False(t, isCustomer)
	})
}

// Patient belongs to a clinic, and has an encrypted address and an optional password.
type Patient struct {
	ID       uuid.UUID `bun:",pk" res:"id"`
	Clinic   string    `scope:"clinic" res:"clinic"`
	Email    *string   `res:"email" validate:"email" save:"encrypt"`
	Digest   string    `save:"hmac=Email" validate:"unique_in=patients"`
	Password *string   `validate:"min=8" save:"hash"`
}

func TestAnEncryptedAccountInATenant(t *testing.T) {
	tenant := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(whttp.Func(func(c *whttp.Context) error {
			if name := c.Request().Header.Get("Clinic"); name != "" {
				c.SetContext(orm.WithScope(c.Context(), "clinic", name))
			}
			return nil
		}))
		return nil
	}}
	at := func(clinic string) map[string]string {
		return map[string]string{"Clinic": clinic, "Authorization": "Bearer {token}"}
	}
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, tenant, warlock.Auth[Patient]("/auth", auth.Registration()))
		wtest.Create(t, s.Server, &Patient{Clinic: "north", Email: new("social@example.com")})
		s.Keep("token", "")
		s.Run(t, []wtest.Case{
			{Request: "POST /auth/register", Header: at("north"), Body: `{"email":"Ann@example.com","password":"north-pass"}`, Status: 201},
			{Request: "POST /auth/register", Header: at("south"), Body: `{"email":"ann@example.com","password":"south-pass"}`, Status: 201},
			{Request: "POST /auth/register", Header: at("south"), Body: `{"email":"bob@example.com"}`, Errors: []string{"password"}},
			{Request: "POST /auth/register", Header: at("south"), Body: `{"password":"12345678"}`, Errors: []string{"email"}},
			{Request: "POST /auth/login", Header: at("north"), Body: `{"email":"social@example.com","password":"anything"}`, Status: 401},
			{Request: "POST /auth/login", Header: at("south"), Body: `{"email":"ann@example.com","password":"north-pass"}`, Status: 401},
			{Request: "POST /auth/login", Header: at("south"), Body: `{"email":"ANN@example.com","password":"south-pass"}`, Keep: map[string]string{"token": "tokens.accessToken.token"}},
			{Request: "GET /auth/me", Header: at("north"), Status: 401},
			{Request: "GET /auth/me", Header: at(""), Want: `{"user":{"clinic":"south","email":"ann@example.com"}}`},
		})
	})
}

func TestMistakesStopStartUp(t *testing.T) {
	type Sealed struct {
		ID       int64  `bun:",pk" res:"id"`
		Email    string `save:"encrypt"`
		Password string `save:"hash"`
	}
	needs := func(types ...string) warlock.Module {
		return warlock.CRUD[Order]("/orders", rest.Use(rest.All, auth.Required(types...)))
	}
	for want, modules := range map[string][]warlock.Module{
		"register warlock.Auth":                  {needs()},
		`"admni": did you mean admin?`:           {needs("admni"), accounts()},
		`"costumer": did you mean customer?`:     {needs("costumer"), warlock.Auth[Customer]("/auth")},
		"did you mean username?":                 {warlock.Auth[Admin]("/auth", auth.LoginBy("user_name"))},
		`one string field with save:"hash"`:      {warlock.Auth[Order]("/auth")},
		`save:"hmac=Email"`:                      {warlock.Auth[Sealed]("/auth")},
		"Email and Password to take input":       {warlock.Auth[Customer]("/auth", auth.Registration())},
		"types that anyone may sign up as":       {warlock.Auth[User]("/auth", auth.Registration())},
		`names the user type "guest"`:            {accounts(auth.Registration("guest"))},
		"has the user type admin too":            {accounts(), warlock.Auth[Admin]("/admin", auth.LoginBy("username"))},
		"must list its types with auth.Types":    {warlock.Auth[User]("/auth"), warlock.Auth[Customer]("/shop")},
		"need a method UserType":                 {warlock.Auth[Customer]("/auth", auth.Types("a"))},
		"auth.Allow needs a function for":        {accounts(auth.Allow(func(context.Context, *Admin) error { return nil }))},
		"auth.Lifetimes takes durations":         {accounts(auth.Lifetimes(3600, 86400))},
		"auth.Throttle takes 1 or more failures": {accounts(auth.Throttle(0, 0))},
		`scope:"clinik": did you mean clinic?`:   {warlock.Auth[Patient]("/auth", auth.Tenant("clinik"))},
		"exactly one primary key":                {warlock.Auth[struct{ Email string }]("/auth")},
	} {
		app, _ := bare(t, t.TempDir(), nil, modules...)
		assert.ErrorContains(t, app.Start(t.Context()), want)
	}
	assert.ErrorContains(t, auth.Mount[User](whttp.NewRouter(whttp.Config{}), "/auth", nil), "no application")
}

func TestAModelWithoutAPasswordLogsInByIssue(t *testing.T) {
	type Device struct {
		ID string `bun:",pk" save:"ulid=dev" res:"id"`
	}
	s, device := serve(t, wtest.Config{}, warlock.Auth[Device]("/auth", auth.Except(auth.Login))), &Device{}
	wtest.Create(t, s.Server, device)
	tokens, err := auth.Issue(s.Context(t), device)
	require.NoError(t, err)
	assert.Subset(t, claimsOf(t, tokens.Access.Token), map[string]any{"id": device.ID, "userType": "device"})
	s.alive(s.refresh(tokens.Refresh.Token))
}
