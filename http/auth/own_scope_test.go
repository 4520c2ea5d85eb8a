package auth_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

type Colleague struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	OrgID    *int64 `scope:"org"`
	Email    string `bun:",unique" res:"email" validate:"required,email,max=254,unique_in=colleagues"`
	Password string `save:"hash"`
}

type Board struct {
	ID    int64 `bun:",pk,autoincrement" res:"id"`
	OrgID int64 `scope:"org" res:"org_id"`
}

var boards = warlock.CRUD[Board]("/boards", rest.Use(rest.All, auth.Required()))

func TestAUserBringsItsTenant(t *testing.T) {
	everywhere := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(whttp.Func(func(c *whttp.Context) error {
			if org := c.Request().Header.Get("Org"); org != "" {
				c.SetContext(orm.WithScope(c.Context(), "org", org))
			}
			return nil
		}), auth.Optional())
		return nil
	}}
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, everywhere, boards, warlock.Auth[Colleague]("/auth", auth.Tenant("org")))
		ada, bo := &Colleague{OrgID: new(int64(1)), Email: "ada@example.com"}, &Colleague{OrgID: new(int64(2)), Email: "bo@example.com", Password: "bo-secret"}
		loner := &Colleague{Email: "loner@example.com"}
		wtest.Create(t, s.Server, ada, bo, loner)
		asBo, inFirst := `{"email":"bo@example.com","password":"bo-secret"}`, map[string]string{"Org": "1"}
		s.Run(t, []wtest.Case{
			{Request: "POST /boards", As: ada, Body: `{}`, Want: `{"board":{"id":1,"org_id":1}}`},
			{Request: "GET /boards/1", As: bo, Status: 404},
			{Request: "GET /boards/1", As: bo, Header: inFirst, Status: 401},
			{Request: "GET /boards/1", As: loner, Status: 403},
			{Request: "GET /auth/me", As: loner},
			{Name: "an earlier login does not hide another tenant's user", Request: "POST /auth/login", As: ada, Body: asBo, Want: `{"user":{"id":2}}`},
			{Name: "but a scope from middleware does", Request: "POST /auth/login", As: ada, Header: inFirst, Body: asBo, Status: 401},
			{Request: "POST /auth/logout-all", As: loner},
		})

		ctx, repo := orm.WithScope(s.Context(t), "org", 1), orm.NewRepo[Board](s.App.DB())
		for _, step := range []struct {
			user *Colleague
			want error
		}{{bo, orm.ErrNotFound}, {ada, nil}, {loner, orm.ErrNoScope}} {
			var err error
			ctx, err = auth.WithUser(ctx, step.user)
			require.NoError(t, err)
			_, err = repo.Find(ctx, 1)
			assert.ErrorIs(t, err, step.want, step.user.Email)
		}
		twin := &Colleague{Email: bo.Email}
		assert.ErrorIs(t, orm.NewRepo[Colleague](s.App.DB()).Create(orm.WithScope(ctx, "org", 1), twin), orm.ErrDuplicate)
	})
}

func TestATenantIsNotBroughtUnasked(t *testing.T) {
	s, ada := serve(t, wtest.Config{}, boards, warlock.Auth[Colleague]("/auth")), &Colleague{OrgID: new(int64(1)), Email: "ada@example.com"}
	wtest.Create(t, s.Server, ada)
	s.Do(t, wtest.Case{Request: "GET /boards", As: ada, Status: 403})
}
