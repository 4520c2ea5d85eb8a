package auth_test

import (
	"testing"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

// Nurse is in two scopes, of which a request names only the clinic.
type Nurse struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	Clinic   string `scope:"clinic" res:"clinic"`
	Ward     int64  `scope:"ward"`
	Email    string
	Password string `save:"hash"`
}

type Chart struct {
	ID     int64  `bun:",pk,autoincrement" res:"id"`
	Clinic string `scope:"clinic" res:"clinic"`
}

var inClinic = whttp.Func(func(c *whttp.Context) error {
	c.SetContext(orm.WithScope(c.Context(), "clinic", c.Request().Header.Get("Clinic")))
	return nil
})

func atClinic(name string) map[string]string {
	return map[string]string{"Clinic": name, "Authorization": "Bearer {token}"}
}

func TestAUserStaysInTheScopesThatAreSet(t *testing.T) {
	tenants := warlock.Module{Setup: func(app *warlock.App) error { app.Router().Use(inClinic); return nil }}
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, tenants, warlock.Auth[Nurse]("/auth"), warlock.CRUD[Chart]("/charts", rest.Use(rest.All, auth.Required())))
		wtest.Create(t, s.Server, &Nurse{Clinic: "south", Ward: 1, Email: "ann@example.com", Password: password})
		wtest.Create(t, s.Server, &Chart{Clinic: "north"})
		login := credentials("ann@example.com", password)
		s.Keep("token", "")
		s.Run(t, []wtest.Case{
			{Request: login.Request, Body: login.Body, Header: atClinic("north"), Status: 401},
			{Request: login.Request, Body: login.Body, Header: atClinic("south"), Keep: map[string]string{"token": "tokens.accessToken.token"}},
			{Request: "GET /charts", Header: atClinic("north"), Status: 401},
			{Request: "GET /charts", Header: atClinic("south"), Want: `{"pagination":{"total":0}}`},
			{Request: "GET /auth/me", Header: atClinic("south"), Want: `{"user":{"clinic":"south"}}`},
		})
	})
}

func TestAGuardHeedsATenantThatWasSetAfterAnEarlierGuard(t *testing.T) {
	t.Parallel()
	everywhere := warlock.Module{Setup: func(app *warlock.App) error { app.Router().Use(auth.Optional()); return nil }}
	for _, options := range [][]auth.Option{nil, {auth.Tenant("clinic")}} {
		s := serve(t, wtest.Config{}, everywhere, warlock.Auth[Patient]("/auth", options...),
			warlock.CRUD[Chart]("/charts", rest.Use(rest.All, inClinic, auth.Required())))
		wtest.Create(t, s.Server, &Patient{Clinic: "south", Email: new("ann@example.com"), Password: new(password)})
		wtest.Create(t, s.Server, &Chart{Clinic: "north"})
		s.Keep("token", s.login("ann@example.com").access)
		s.Run(t, []wtest.Case{
			{Request: "GET /charts", Header: atClinic("north"), Status: 401},
			{Request: "GET /charts", Header: atClinic("south"), Want: `{"pagination":{"total":0}}`},
		})
	}
}

func TestATenantThatIsSetAfterTheLastGuardMustBeTheUsers(t *testing.T) {
	t.Parallel()
	inOne := whttp.Guard(func(c *whttp.Context) error {
		ctx, err := auth.Authenticate(c.Context(), c.Request().Header.Get("Authorization"))
		if err == nil {
			c.SetContext(orm.WithScope(ctx, "clinic", c.Request().Header.Get("Clinic")))
		}
		return err
	}, whttp.Bearer())
	for _, c := range []struct {
		options []auth.Option
		chain   []whttp.Handler
	}{
		{nil, []whttp.Handler{auth.Required(), inClinic}},
		{[]auth.Option{auth.Tenant("clinic")}, []whttp.Handler{auth.Required(), inClinic}},
		{nil, []whttp.Handler{inOne}},
	} {
		s := serve(t, wtest.Config{}, warlock.Auth[Patient]("/auth", c.options...), warlock.CRUD[Chart]("/charts", rest.Use(rest.All, c.chain...)))
		wtest.Create(t, s.Server, &Patient{Clinic: "south", Email: new("ann@example.com"), Password: new(password)})
		wtest.Create(t, s.Server, &Chart{Clinic: "north"})
		s.Keep("token", s.login("ann@example.com").access)
		s.Run(t, []wtest.Case{
			{Request: "GET /charts", Header: atClinic("north"), Status: 401, WantHeader: map[string]string{"WWW-Authenticate": "Bearer"}},
			{Request: "GET /charts", Header: atClinic("south"), Want: `{"pagination":{"total":0}}`},
		})
	}
}
