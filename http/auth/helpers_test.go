package auth_test

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
	wtest "github.com/warlock/warlock/testing"
)

// User is one table for two user types. Its role takes input on purpose.
type User struct {
	ID        int64      `bun:",pk,autoincrement" res:"id"`
	Email     string     `res:"email" validate:"required,email,max=100,unique_in=users"`
	Password  string     `validate:"required,min=8" save:"hash"`
	Role      string     `in:",default=customer"`
	Blocked   bool       `in:"-"`
	DeletedAt *time.Time `bun:",soft_delete"`
}

func (u *User) UserType() string { return u.Role }

const (
	password = "correct horse"
	secret   = "5f1d0c9b8a7e6d4c3b2a19f0e8d7c6b5a4938271"
)

var noon = time.Date(2031, 3, 9, 12, 0, 0, 0, time.UTC)

func accounts(options ...auth.Option) warlock.Module {
	return warlock.Auth[User]("/auth", append([]auth.Option{auth.Types("customer", "admin"), auth.Registration("customer")}, options...)...)
}

// guarded has a route behind each kind of guard, and one that changes the caller's password.
var guarded = warlock.Module{Setup: func(app *warlock.App) error {
	who := whttp.Handle(func(ctx context.Context, _ whttp.None) (map[string]bool, error) {
		return map[string]bool{"known": auth.Is(ctx), "admin": auth.Is(ctx, "admin")}, nil
	})
	app.Router().Get("/any", who, whttp.Use(auth.Required()))
	app.Router().Get("/admin", who, whttp.Use(auth.Required("admin")))
	app.Router().Get("/open", who, whttp.Use(auth.Optional()))
	app.Router().Post("/password", whttp.Handle(func(ctx context.Context, in struct{ Password string }) (*User, error) {
		me, _ := auth.User[User](ctx)
		return orm.NewRepo[User](app.DB()).Update(ctx, me.ID, func(u *User) error { u.Password = in.Password; return nil })
	}), whttp.Use(auth.Required()))
	return nil
}}

type server struct {
	*wtest.Server
	t testing.TB
}

func serve(t testing.TB, config wtest.Config, modules ...warlock.Module) server {
	if config.Now = noon; config.Settings == nil {
		config.Settings = map[string]string{}
	}
	config.Settings["JWT_SECRET"] = secret
	return server{config.New(t, modules...), t}
}

func eachDatabase(t *testing.T, test func(t *testing.T, config wtest.Config)) {
	t.Parallel()
	for name, variable := range map[string]string{"sqlite": "", "postgres": "TEST_POSTGRES_URL", "mysql": "TEST_MYSQL_URL"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var config wtest.Config
			if variable != "" {
				config.DatabaseURL = testenv.URL(t, variable)
			}
			test(t, config)
		})
	}
}

func (s server) users() *orm.Repo[User] { return orm.NewRepo[User](s.App.DB()) }

func (s server) create(email, role string) *User {
	user := &User{Email: email, Password: password, Role: role}
	wtest.Create(s.t, s.Server, user)
	return user
}

func (s server) sql(statement string, args ...any) {
	ctx := s.Context(s.t)
	_, err := s.App.DB().Bun(ctx).ExecContext(ctx, statement, args...)
	require.NoError(s.t, err)
}

type pair struct{ access, refresh string }

func pairIn(r *wtest.Response, prefix string) pair {
	return pair{r.Get(prefix + "accessToken.token"), r.Get(prefix + "refreshToken.token")}
}

func credentials(email, password string) wtest.Case {
	return wtest.Case{Request: "POST /auth/login", Body: fmt.Sprintf(`{"email":%q,"password":%q}`, email, password)}
}

func (s server) login(email string) pair {
	s.t.Helper()
	return pairIn(s.Do(s.t, credentials(email, password)), "tokens.")
}

func refreshing(token string) wtest.Case {
	return wtest.Case{Request: "POST /auth/refresh-token", Body: fmt.Sprintf(`{"refreshToken":%q}`, token)}
}

func (s server) refresh(token string) pair {
	s.t.Helper()
	return pairIn(s.Do(s.t, refreshing(token)), "")
}

func with(token, request string) wtest.Case {
	return wtest.Case{Request: request, Header: map[string]string{"Authorization": "Bearer " + token}}
}

// answer is the status and the error code, as in "401 EC002".
func (s server) answer(c wtest.Case) string {
	r := s.Send(s.t, c)
	return strings.TrimSpace(fmt.Sprint(r.Status, " ", r.Get("errorCode")))
}

func (s server) alive(p pair) {
	s.t.Helper()
	assert.Equal(s.t, "200", s.answer(with(p.access, "GET /auth/me")))
}

func (s server) ended(p pair) {
	s.t.Helper()
	assert.Equal(s.t, "401 EC002", s.answer(with(p.access, "GET /auth/me")))
	assert.Equal(s.t, "401 EC002", s.answer(refreshing(p.refresh)))
}

func claimsOf(t *testing.T, token string) (claims map[string]any) {
	payload, err := base64.RawURLEncoding.DecodeString(strings.Split(token, ".")[1])
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(payload, &claims))
	return claims
}
