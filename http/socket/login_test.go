package socket_test

import (
	"context"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

const invalidToken = `{"error":"The token is invalid or has expired","errorCode":"EC002"},401`

func (c *client) ExpectDismissal() {
	c.t.Helper()
	c.Expect(`["error",` + invalidToken + `]`)
	c.ExpectEnd(disconnected)
}

var customersOnly = []whttp.Handler{auth.Required("customer")}

func whoami(n *socket.Namespace) {
	n.On("whoami", whttp.Handle(func(ctx context.Context, _ whttp.None) (string, error) {
		user, _ := auth.User[Customer](ctx)
		return user.Email, nil
	}))
}

func TestHandshakeNeedsAToken(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		f := setup{Guard: customersOnly, Polling: polling}.start(t, whoami)
		c, token := dial(t, f.To), f.Token(t, f.customer(t, 1))
		for _, none := range []string{``, `{}`, `{"token":null}`, `{"token":7}`, `{"token":"undefined"}`} {
			assert.JSONEq(t, `{"message":"You need to log in first","data":{"error":"You need to log in first","errorCode":"EC001"}}`, c.Handshake("/", none))
		}
		assert.Contains(t, c.Handshake("/", `{"token":"a.b.c"}`), "EC002")
		assert.Contains(t, c.Handshake("/", fmt.Sprintf(`{"token":%q}`, f.Token(t, f.admin(t, 1)))), "EC003")

		require.NoError(t, f.Main.All().Emit(f.Context(t), "secret", nil))
		f.Wait(t)
		_ = c.write(`421["whoami"]`) // The answer to a poll's POST may be the closing itself.
		c.ExpectEnd(closed)

		for _, sent := range []string{token, "Bearer " + token, " " + token + "\n"} {
			assert.Equal(t, `["c1@shop.example"]`, f.connectWith(t, sent).Call(`["whoami"]`))
		}
		f.To.Header = http.Header{"Authorization": {"Bearer " + token}}
		assert.Equal(t, `["c1@shop.example"]`, f.connect(t).Call(`["whoami"]`))
	})
}

func TestAGuardOnOneEvent(t *testing.T) {
	f := setup{Guard: []whttp.Handler{auth.Optional()}}.start(t, func(n *socket.Namespace) {
		n.On("ban", do(func(context.Context) error { return nil }), whttp.Use(auth.Required("admin")))
	})
	assert.Contains(t, f.connect(t).Call(`["ban"]`), "EC001")
	customer := f.connectWith(t, f.Token(t, f.customer(t, 1)))
	assert.Contains(t, customer.Call(`["ban"]`), "EC003")
	f.quiet(t, customer)
	assert.JSONEq(t, `[{"success":true}]`, f.connectWith(t, f.Token(t, f.admin(t, 1))).Call(`["ban"]`))
}

func TestAnExpiredTokenReceivesNothing(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		f := setup{Guard: customersOnly, Polling: polling, Limits: socket.Limits{Recheck: time.Hour}}.start(t)
		token := f.Token(t, f.customer(t, 1))
		listener, talker := f.connectWith(t, token), f.connectWith(t, token)
		f.Advance(50 * time.Minute)
		f.quiet(t, listener)

		f.Advance(10 * time.Minute)
		assert.JSONEq(t, "["+invalidToken+"]", talker.Call(`["echo","hello"]`))
		talker.ExpectDismissal()
		require.NoError(t, f.Main.All().Emit(f.Context(t), "secret", nil))
		listener.ExpectDismissal()
	})
}

func TestALogoutEndsItsSocketsAtOnce(t *testing.T) {
	f := setup{Guard: []whttp.Handler{auth.Required()}, Limits: socket.Limits{Recheck: time.Hour}}.start(t)
	user := f.customer(t, 7)
	phoneToken, laptopToken := f.Token(t, user), f.Token(t, user)
	phone, laptop, admin := f.connectWith(t, phoneToken), f.connectWith(t, laptopToken), f.connectWith(t, f.Token(t, f.admin(t, 7)))
	logOut := func(path, token string) {
		f.Run(t, []wtest.Case{{Name: path, Request: "POST /customers/" + path, Header: map[string]string{"Authorization": "Bearer " + token}, Status: 200}})
		require.NoError(t, f.Main.All().Emit(f.Context(t), "secret", nil))
		admin.Expect(`["secret",null]`)
	}

	logOut("logout", phoneToken)
	phone.ExpectDismissal()
	laptop.Expect(`["secret",null]`)
	logOut("logout-all", laptopToken)
	laptop.ExpectDismissal()

	again := f.connectWith(t, f.Token(t, user))
	_, err := orm.NewRepo[Customer](f.App.DB()).Update(f.Context(t), 7, func(c *Customer) error { c.Password = "another one"; return nil })
	require.NoError(t, err)
	again.ExpectDismissal()
}

func TestRechecksFindWhatNobodyAnnounces(t *testing.T) {
	f := setup{Guard: customersOnly, Limits: socket.Limits{Recheck: 10 * time.Millisecond}}.start(t, whoami)
	ctx := f.Context(t)
	deleted, staying := f.connectWith(t, f.Token(t, f.customer(t, 1))), f.connectWith(t, f.Token(t, f.customer(t, 2)))
	run := func(query string) {
		_, err := f.App.DB().Bun(ctx).ExecContext(ctx, query)
		require.NoError(t, err)
	}

	run("DELETE FROM customers WHERE id = 1")
	deleted.ExpectDismissal()
	run("UPDATE customers SET email = 'new@shop.example'")
	assert.Equal(t, `["new@shop.example"]`, staying.Call(`["whoami"]`), "each event reads the user afresh")

	run("ALTER TABLE auth_logins RENAME TO away")
	require.Eventually(t, func() bool { return f.Logs.Has("a login could not be checked") }, patience, time.Millisecond)
	assert.Contains(t, staying.Call(`["whoami"]`), ",500]")
	f.quiet(t, staying)

	f.Advance(time.Hour)
	staying.ExpectDismissal()
}

func TestAUserFromAnotherGuard(t *testing.T) {
	byKey := whttp.Guard(func(c *whttp.Context) error {
		ctx, err := auth.WithUser(c.Context(), Customer{ID: 5, Email: "robot@shop.example"})
		c.SetContext(ctx)
		return err
	})
	f := setup{Guard: []whttp.Handler{byKey}}.start(t, whoami)
	c := f.connectWith(t, "an API key")
	assert.Equal(t, `["robot@shop.example"]`, c.Call(`["whoami"]`))
	require.NoError(t, f.Main.ToUser("customer", 5).Disconnect(f.Context(t)))
	c.ExpectEnd(disconnected)
}
