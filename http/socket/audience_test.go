package socket_test

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/testenv"
	_ "github.com/warlock/warlock/kit/broker/amqp"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

func TestRooms(t *testing.T) {
	eachTransport(t, func(t *testing.T, polling bool) {
		f := setup{Polling: polling}.start(t, func(n *socket.Namespace) {
			n.On("say", do(func(ctx context.Context) error { return n.To("red").ExceptCaller().Emit(ctx, "said", nil) }))
		})
		ctx, both, red, none := f.Context(t), f.connect(t), f.connect(t), f.connect(t)
		both.Call(`["join","red"]`)
		assert.Equal(t, `[["blue","red"]]`, both.Call(`["join","blue"]`))
		red.Call(`["join","red"]`)

		reaches := func(audience socket.Audience, clients ...*client) {
			t.Helper()
			require.NoError(t, audience.Emit(ctx, "news", []int{1}))
			for _, c := range clients {
				c.Expect(`["news",[1]]`)
			}
			f.quiet(t, both, red, none)
		}
		reaches(f.Main.All(), both, red, none)
		reaches(f.Main.To("red", "blue"), both, red)
		reaches(f.Main.To("red").Except("blue"), red)
		reaches(f.Main.All().Except("red").ExceptCaller(), none)
		reaches(f.Main.To())
		reaches(f.Main.To(""))

		assert.JSONEq(t, `[{"success":true}]`, both.Call(`["say"]`))
		red.Expect(`["said",null]`)
		f.quiet(t, both, none)

		assert.Equal(t, `[[]]`, red.Call(`["leave","red"]`))
		reaches(f.Main.To("red"), both)
		require.NoError(t, f.Main.ToSocket(none.ID).Join(ctx, "red"))
		require.NoError(t, f.Main.To("blue").Leave(ctx, "red"))
		reaches(f.Main.To("red"), none)
		require.NoError(t, f.Main.To("red").Disconnect(ctx))
		none.ExpectEnd(disconnected)
		f.quiet(t, both, red)
	})
}

func TestAdmin7AndCustomer7ShareNoRoom(t *testing.T) {
	f := setup{Guard: []whttp.Handler{auth.Optional()}}.start(t)
	token := f.Token(t, f.customer(t, 7))
	phone, laptop := f.connectWith(t, token), f.connectWith(t, token)
	admin, other, stranger := f.connectWith(t, f.Token(t, f.admin(t, 7))), f.connectWith(t, f.Token(t, f.customer(t, 8))), f.connect(t)
	for _, name := range []string{"7", "customer:7", "user:7", `"customer" "7"`, phone.ID} {
		stranger.Call(fmt.Sprintf(`["join",%q]`, name))
	}

	for _, id := range []any{7, "7", new(int64(7))} {
		require.NoError(t, f.Main.ToUser("customer", id).Emit(f.Context(t), "yours", nil))
		phone.Expect(`["yours",null]`)
		laptop.Expect(`["yours",null]`)
	}
	require.NoError(t, f.Main.ToUser("admin", 7).Emit(f.Context(t), "admins", nil))
	admin.Expect(`["admins",null]`)
	f.quiet(t, phone, laptop, admin, other, stranger)
}

func TestPrivilegesAreTheReceivers(t *testing.T) {
	sockets := make(chan *socket.Socket, 2)
	f := setup{Guard: []whttp.Handler{auth.Required()}}.start(t, func(n *socket.Namespace) {
		n.OnConnect(func(ctx context.Context) error { sockets <- socket.Caller(ctx); return nil })
		n.On("show", whttp.Handle(func(context.Context, whttp.None) (Product, error) { return pen, nil }))
	})
	boss := f.admin(t, 1)
	admin, adminSocket := f.connectWith(t, f.Token(t, boss)), take(t, sockets)
	f.To.Query = "&locale=de"
	customer, customerSocket := f.connectWith(t, f.Token(t, f.customer(t, 1))), take(t, sockets)
	asAdmin, err := auth.WithUser(f.Context(t), boss)
	require.NoError(t, err)

	assert.JSONEq(t, `[{"name":"Pen","cost":3}]`, admin.Call(`["show"]`))
	assert.JSONEq(t, `[{"name":"Stift"}]`, customer.Call(`["show"]`))

	require.NoError(t, f.Main.All().Emit(asAdmin, "all", map[string]any{"product": &pen}))
	admin.Expect(`["all",{"product":{"name":"Pen"}}]`)
	customer.Expect(`["all",{"product":{"name":"Pen"}}]`)
	require.NoError(t, f.Main.ToUser("customer", 1).Emit(i18n.WithLocale(asAdmin, "de"), "user", pen))
	customer.Expect(`["user",{"name":"Stift"}]`)

	require.NoError(t, customerSocket.Emit(asAdmin, "one", pen))
	customer.Expect(`["one",{"name":"Stift"}]`)
	require.NoError(t, adminSocket.Emit(context.Background(), "one", pen))
	admin.Expect(`["one",{"name":"Pen","cost":3}]`)
}

func TestEmitsWaitForTheCommit(t *testing.T) {
	errUndo := errors.New("undo")
	sockets := make(chan *socket.Socket, 1)
	f := setup{}.start(t, func(n *socket.Namespace) {
		n.OnConnect(func(ctx context.Context) error { sockets <- socket.Caller(ctx); return nil })
	})
	c, s := f.connect(t), take(t, sockets)
	for _, outcome := range []error{errUndo, nil} {
		require.ErrorIs(t, f.App.DB().Tx(f.Context(t), func(ctx context.Context) error {
			require.NoError(t, errors.Join(s.Emit(ctx, "one", outcome == nil), f.Main.All().Emit(ctx, "all", outcome == nil)))
			return outcome
		}), outcome)
	}
	c.Expect(`["one",true]`)
	c.Expect(`["all",true]`)
}

func TestEmitMistakes(t *testing.T) {
	f := setup{}.start(t)
	ctx, c := f.Context(t), f.connect(t)
	assert.ErrorContains(t, f.Main.All().Emit(ctx, "disconnect", nil), "Socket.IO's own")
	assert.ErrorContains(t, f.Main.All().Emit(ctx, "", nil), "1 to 200 bytes")
	assert.ErrorContains(t, f.Main.All().Emit(ctx, "big", strings.Repeat("x", 4<<20)), "the limit is 4194304")
	assert.ErrorContains(t, f.Main.All().Emit(ctx, "odd", make(chan int)), "chan int")
	assert.Error(t, f.Main.All().Emit(ctx, "raw", json.RawMessage(`{`)))
	assert.ErrorContains(t, f.IO.Namespace("/chat").All().Emit(ctx, "x", nil), "no module declares the namespace /chat")
	assert.ErrorContains(t, socket.From(t.Context()).Namespace("/").All().Emit(ctx, "x", nil), "call socket.Mount")
	assert.ErrorContains(t, socket.Audience{}.Emit(ctx, "x", nil), "take one from a namespace")

	require.NoError(t, socket.From(ctx).Namespace("/").All().Emit(context.Background(), "raw", json.RawMessage(`{"a":1}`)))
	c.Expect(`["raw",{"a":1}]`)
}

func TestAcrossReplicas(t *testing.T) {
	database, drop, err := orm.Scratch(t.Context(), "sqlite::memory:")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, drop(context.Background())) })
	name, url := "test-"+strings.ToLower(rand.Text()), testenv.URL(t, "TEST_AMQP_URL")
	t.Cleanup(func() { removeExchange(t, url, name) })
	replica := setup{Guard: []whttp.Handler{auth.Required()}, Config: wtest.Config{Settings: map[string]string{
		"BROKER_URL": url, "APP_NAME": name, "DATABASE_URL": database, "JWT_SECRET": crypt.GenerateKey(),
	}}}
	replica.Socket = []socket.Option{socket.Tenant("org")}
	here, there := replica.start(t), replica.start(t)
	ctx, user := here.Context(t), here.customer(t, 7)
	near, far := here.connectWith(t, here.Token(t, user)), there.connectWith(t, here.Token(t, user))
	admin := there.connectWith(t, here.Token(t, here.admin(t, 7)))

	require.NoError(t, here.Main.ToUser("customer", 7).Join(ctx, "buyers"))
	for i := range 50 {
		require.NoError(t, here.Main.To("buyers").Emit(ctx, "count", i))
	}
	for i := range 50 {
		near.Expect(fmt.Sprintf(`["count",%d]`, i))
		far.Expect(fmt.Sprintf(`["count",%d]`, i))
	}
	require.NoError(t, here.Main.All().Emit(orm.WithScope(ctx, "org", 1), "for a tenant", nil))
	here.quiet(t, near, far, admin)

	require.NoError(t, auth.Revoke(ctx, user))
	require.NoError(t, here.Main.All().Emit(ctx, "after", nil))
	far.ExpectDismissal()
	admin.Expect(`["after",null]`)
}

func removeExchange(t *testing.T, url, name string) {
	conn, err := amqp091.Dial(url)
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	channel, err := conn.Channel()
	require.NoError(t, err)
	require.NoError(t, channel.ExchangeDelete(name, false, false))
}
