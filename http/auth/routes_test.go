package auth_test

import (
	"context"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/bcrypt"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

func TestRegisterAndLogin(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, accounts())
		s.Run(t, []wtest.Case{
			{Name: "registers", Request: "POST /auth/register", Body: `{"email":"Ann@Example.com","password":" null  1"}`, Status: 201,
				Want: `{"user":{"id":1,"email":"ann@example.com"},"tokens":{"accessToken":{"expiresAt":"2031-03-09T13:00:00.000Z"},
					"refreshToken":{"expiresAt":"2031-03-16T12:00:00.000Z"}}}`,
				Absent: []string{"user.password"}, WantHeader: map[string]string{"Cache-Control": "no-store"}, Keep: map[string]string{"token": "tokens.accessToken.token"}},
			{Name: "is logged in", Request: "GET /auth/me", Header: map[string]string{"Authorization": "bearer  {token} "}, Want: `{"user":{"email":"ann@example.com"}}`},
			{Name: "taken in another case", Request: "POST /auth/register", Body: `{"email":"ANN@example.com","password":"12345678"}`, Errors: []string{"email"}},
			{Name: "the model's rules", Request: "POST /auth/register", Body: `{"email":"x","password":"short"}`, Errors: []string{"email", "password"}},
			{Name: "80 bytes", Request: "POST /auth/register", Body: `{"email":"b@example.com","password":"` + strings.Repeat("ж", 40) + `"}`, Errors: []string{"password"}},
			{Name: "not as an admin", Request: "POST /auth/register", Body: `{"email":"b@example.com","password":"12345678","role":"admin"}`, Status: 403},
			{Name: "which left nothing", Request: "POST /auth/login", Body: `{"email":"b@example.com","password":"12345678"}`, Status: 401},
			{Name: "logs in", Request: "POST /auth/login", Body: `{"email":" aNN@example.COM ","password":" null  1"}`, Want: `{"user":{"id":1}}`},
			{Name: "by a form", Request: "POST /auth/login", Form: url.Values{"email": {"ann@example.com"}, "password": {" null  1"}}},
			{Name: "a password is not trimmed", Request: "POST /auth/login", Body: `{"email":"ann@example.com","password":"null  1"}`, Status: 401},
			{Name: "nor read from the URL", Request: "POST /auth/login?email=ann@example.com&password=+null++1", Body: `{}`, Errors: []string{"email", "password"}},
			{Name: "no operators", Request: "POST /auth/login", Body: `{"email":["ann@example.com"],"password":{"$ne":1}}`, Errors: []string{"email", "password"}},
			{Name: "no NUL", Request: "POST /auth/login", Body: `{"email":"a\u0000","password":"x"}`, Errors: []string{"email"}},
			{Name: "no token", Request: "POST /auth/refresh-token", Body: `{}`, Errors: []string{"refreshToken"}},
		})

		wrong := s.Send(t, credentials("ann@example.com", "wrong"))
		assert.Equal(t, "Bearer", wrong.Header.Get("WWW-Authenticate"))
		for _, unknown := range []string{"nobody@example.com", "%", "' OR 1=1 --", strings.Repeat("a", 300)} {
			r := s.Send(t, credentials(unknown, "wrong"))
			assert.Equal(t, []any{401, string(wrong.Body)}, []any{r.Status, string(r.Body)})
		}

		s.create("Cy@Example.com", "admin")
		claims := claimsOf(t, s.login("cy@example.com").access)
		assert.NotEmpty(t, claims["jti"])
		assert.Subset(t, claims, map[string]any{"userType": "admin", "tokenType": "access", "iat": float64(noon.Unix()), "exp": float64(noon.Add(time.Hour).Unix())})
		assert.IsType(t, 0.0, claims["id"])
		s.sql("UPDATE users SET email = 'Imported@Example.com' WHERE role = 'admin'")
		s.login("Imported@Example.com")
	})
}

func TestRoutesCanBeLeftOutAndGivenOptions(t *testing.T) {
	closed := whttp.Func(func(*whttp.Context) error { return errs.Unavailable("closed") })
	s := serve(t, wtest.Config{}, warlock.Auth[User]("/auth", auth.Except(auth.Me|auth.Refresh), auth.Route(auth.Login, whttp.Use(closed))))
	for request, want := range map[string]string{
		"POST /auth/register": "404", "GET /auth/me": "404", "POST /auth/refresh-token": "404", "POST /auth/login": "503", "POST /auth/logout": "401 EC001",
	} {
		assert.Equal(t, want, s.answer(wtest.Case{Request: request}), request)
	}
}

func TestAllowRefusesEveryWayToTokens(t *testing.T) {
	blocked := errs.Forbidden("blocked").WithCode("B")
	s := serve(t, wtest.Config{}, accounts(auth.Allow(func(_ context.Context, u *User) error {
		if u.Blocked {
			return blocked
		}
		return nil
	})))
	ann := s.create("ann@example.com", "customer")
	tokens := s.login(ann.Email)
	s.sql("UPDATE users SET blocked = true")
	assert.Equal(t, "403 B", s.answer(credentials(ann.Email, password)))
	assert.Equal(t, "401", s.answer(credentials(ann.Email, "wrong")), "only who knows the password learns of it")
	assert.Equal(t, "403 B", s.answer(refreshing(tokens.refresh)))
	_, err := auth.Issue(s.Context(t), ann)
	assert.ErrorIs(t, err, blocked)
}

func TestANewPasswordEndsTheOtherLogins(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		s := serve(t, config, accounts(), guarded)
		ann, bob := s.create("ann@example.com", "customer"), s.create("bob@example.com", "customer")
		here, there, other := s.login(ann.Email), s.login(ann.Email), s.login(bob.Email)
		change := with(here.access, "POST /password")
		change.Body = `{"password":"another one"}`
		s.Do(t, change)
		s.alive(s.refresh(here.refresh))
		s.ended(there)
		s.alive(other)

		_, err := s.users().UpdateMany(s.Context(t), orm.Where{"id": ann.ID}, orm.Set{"password": "by an admin"})
		require.NoError(t, err)
		s.ended(here)
		s.sql("UPDATE users SET password = 'by SQL'")
		s.ended(other)
	})
}

func TestACheapHashIsReplacedAndEndsNoLogin(t *testing.T) {
	eachDatabase(t, func(t *testing.T, config wtest.Config) {
		config.Options = []warlock.Option{warlock.Crypt(crypt.PasswordCost(5))}
		s := serve(t, config, accounts())
		ann, long := s.create("ann@example.com", "customer"), strings.Repeat("ж", 40)
		cheap, err := bcrypt.GenerateFromPassword([]byte(long[:72]), 4)
		require.NoError(t, err)
		s.sql("UPDATE users SET password = ?", string(cheap))
		earlier, err := auth.Issue(s.Context(t), ann)
		require.NoError(t, err)

		var group sync.WaitGroup
		for range 4 {
			group.Go(func() { s.alive(pairIn(s.Send(t, credentials(ann.Email, long)), "tokens.")) })
			group.Go(func() { s.alive(pair{access: earlier.Access.Token}) })
		}
		group.Wait()
		s.alive(pair{access: earlier.Access.Token})
		stored, err := s.users().Find(s.Context(t), ann.ID)
		require.NoError(t, err)
		assert.Contains(t, stored.Password, "$05$")
	})
}

func TestRoutesAreNamedLikeOthers(t *testing.T) {
	t.Parallel()
	s := serve(t, wtest.Config{}, warlock.Auth[Patient]("/auth"))
	for name, want := range map[string]string{"auth.login": "/auth/login", "auth.refreshToken": "/auth/refresh-token", "auth.logoutAll": "/auth/logout-all"} {
		path, err := whttp.Path(s.Context(t), name)
		require.NoError(t, err)
		assert.Equal(t, want, path)
	}
}
