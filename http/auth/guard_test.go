package auth_test

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

func TestGuardsFollowTheUsersPresentType(t *testing.T) {
	s := serve(t, wtest.Config{}, accounts(), guarded)
	token := s.login(s.create("ann@example.com", "admin").Email).access
	bearer := func(token string) map[string]string { return map[string]string{"Authorization": "Bearer " + token} }
	s.Run(t, []wtest.Case{
		{Name: "missing", Request: "GET /any", Status: 401, Want: `{"errorCode":"EC001"}`, WantHeader: map[string]string{"WWW-Authenticate": "Bearer"}},
		{Name: "translated", Request: "GET /any", Locale: "de", Status: 401, Want: `{"error":"Sie müssen sich zuerst anmelden"}`},
		{Name: "invalid", Request: "GET /any", Header: bearer("a.b.c"), Status: 401, Want: `{"errorCode":"EC002"}`,
			WantHeader: map[string]string{"WWW-Authenticate": `Bearer error="invalid_token"`}},
		{Name: "admin", Request: "GET /admin", Header: bearer(token), Want: `{"admin":true}`},
		{Name: "optional, known", Request: "GET /open", Header: bearer(token), Want: `{"known":true}`,
			Check: func(t testing.TB, r *wtest.Response) {
				assert.Contains(t, strings.Join(r.Header.Values("Vary"), ","), "Authorization")
			}},
		{Name: "optional, anonymous", Request: "GET /open", Want: `{"known":false}`},
		{Name: "optional, a script without a token", Request: "GET /open", Header: bearer("undefined"), Want: `{"known":false}`},
		{Name: "optional, a proxy's password", Request: "GET /open", Header: map[string]string{"Authorization": "Basic YTpi"}, Want: `{"known":false}`},
		{Name: "optional, invalid", Request: "GET /open", Header: bearer("x"), Status: 401},
	})
	s.sql("UPDATE users SET role = 'customer'")
	assert.Equal(t, "401 EC003", s.answer(with(token, "GET /admin")))
	assert.Equal(t, "200", s.answer(with(token, "GET /any")))
	s.sql("UPDATE users SET role = 'org'")
	assert.Equal(t, "401 EC003", s.answer(with(token, "GET /any")), "a type that was not listed")
}

func TestOnlyOurOwnAccessTokensPass(t *testing.T) {
	s := serve(t, wtest.Config{}, accounts())
	p := s.login(s.create("ann@example.com", "customer").Email)
	resign := func(method jwt.SigningMethod, key any, name string, value any) string {
		claims := jwt.MapClaims(claimsOf(t, p.access))
		claims[name] = value
		signed, err := jwt.NewWithClaims(method, claims).SignedString(key)
		require.NoError(t, err)
		return signed
	}
	s.alive(pair{access: resign(jwt.SigningMethodHS256, []byte(secret), "iat", noon.Unix()+4)})
	for name, token := range map[string]string{
		"alg none":        resign(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, "jti", "x"),
		"HS512":           resign(jwt.SigningMethodHS512, []byte(secret), "jti", "x"),
		"another key":     resign(jwt.SigningMethodHS256, []byte("x"+secret), "jti", "x"),
		"no expiry":       resign(jwt.SigningMethodHS256, []byte(secret), "exp", nil),
		"no login":        resign(jwt.SigningMethodHS256, []byte(secret), "sid", "gone"),
		"too long":        resign(jwt.SigningMethodHS256, []byte(secret), "jti", strings.Repeat("x", 4000)),
		"cut short":       p.access[:len(p.access)-1],
		"a refresh token": p.refresh,
	} {
		assert.Equal(t, "401 EC002", s.answer(with(token, "GET /auth/me")), name)
	}
	assert.Equal(t, "401 EC002", s.answer(refreshing(p.access)))
	s.alive(p)
}

func TestAnExpiredTokenDoesNotKeepAClientFromRefreshing(t *testing.T) {
	s := serve(t, wtest.Config{}, accounts(), warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(auth.Optional())
		return nil
	}})
	p := s.login(s.create("ann@example.com", "customer").Email)
	s.Advance(2 * time.Hour)
	request := refreshing(p.refresh)
	request.Header, request.WantHeader = with(p.access, "").Header, map[string]string{"WWW-Authenticate": ""}
	s.alive(pairIn(s.Do(t, request), ""))
}

func TestADatabaseFailureInTheGuardIs500(t *testing.T) {
	for _, variable := range []string{"TEST_POSTGRES_URL", "TEST_MYSQL_URL"} {
		t.Run(variable, func(t *testing.T) {
			t.Parallel()
			url, drop, err := orm.Scratch(t.Context(), testenv.URL(t, variable))
			require.NoError(t, err)
			defer func() { require.NoError(t, drop(t.Context())) }()
			proxy := testenv.NewProxy(t, url)
			s := serve(t, wtest.Config{Options: []warlock.Option{warlock.Set("DATABASE_URL", proxy.URL), warlock.Logs(slog.DiscardHandler)}}, accounts(), guarded)
			p := s.login(s.create("ann@example.com", "customer").Email)

			proxy.Down()
			for _, c := range []wtest.Case{with(p.access, "GET /any"), with(p.access, "GET /open"), refreshing(p.refresh), credentials("ann@example.com", password)} {
				assert.Equal(t, "500", s.answer(c), c.Request)
			}
			proxy.Up()
			s.alive(s.refresh(p.refresh))
		})
	}
}
