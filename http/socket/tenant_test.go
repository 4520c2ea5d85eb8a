package socket_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

type Member struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	OrgID    int64  `scope:"org"`
	Email    string `res:"email" validate:"required,max=100"`
	Password string `validate:"required" save:"hash"`
}

type Invoice struct {
	ID     int64  `bun:",pk,autoincrement" res:"id"`
	OrgID  int64  `scope:"org"`
	Number string `res:"number" validate:"required,max=20"`
}

// firms has the members 1 and 2 in organisation 1 and the member 3 in organisation 2, which have an invoice each.
type firms struct {
	*fixture
	members []*Member
}

func startFirms(t *testing.T, s setup, declare ...func(*socket.Namespace)) firms {
	s.Modules = append(s.Modules, warlock.Auth[Member]("/members", auth.Tenant("org")), warlock.Module{Models: []any{Invoice{}}})
	s.Guard = append([]whttp.Handler{auth.Optional()}, s.Guard...)
	var invoices *orm.Repo[Invoice]
	f := firms{fixture: s.start(t, append(declare, func(n *socket.Namespace) {
		n.On("find", whttp.Handle(func(ctx context.Context, id int64) (*Invoice, error) { return invoices.Find(ctx, id) }))
		n.On("add", whttp.Handle(func(ctx context.Context, in Invoice) (*Invoice, error) { return &in, invoices.Create(ctx, &in) }))
		n.On("say", whttp.Handle(func(ctx context.Context, text string) (whttp.None, error) {
			return whttp.None{}, n.To("lobby").ExceptCaller().Emit(ctx, "said", text)
		}))
	})...)}
	invoices = orm.NewRepo[Invoice](f.App.DB())
	for i, org := range []int64{1, 1, 2} {
		f.members = append(f.members, &Member{OrgID: org, Email: fmt.Sprint(i, "@firm.example"), Password: "long enough"})
	}
	wtest.Create(t, f.Server, f.members...)
	wtest.Create(t, f.Server, &Invoice{OrgID: 1, Number: "A"}, &Invoice{OrgID: 2, Number: "B"})
	return f
}

func (f firms) inLobby(t *testing.T, member int) *client {
	c := f.connectWith(t, f.Token(t, f.members[member-1]))
	c.Call(`["join","lobby"]`)
	return c
}

func TestAHandlerReachesItsTenantsRows(t *testing.T) {
	f := startFirms(t, setup{})
	ann, zed := f.inLobby(t, 1), f.inLobby(t, 3)
	assert.JSONEq(t, `[{"id":1,"number":"A"}]`, ann.Call(`["find",1]`))
	assert.Contains(t, ann.Call(`["find",2]`), ",404]")
	assert.Contains(t, f.connect(t).Call(`["find",1]`), ",403]")

	assert.JSONEq(t, `[{"id":3,"number":"C"}]`, zed.Call(`["add",{"number":"C"}]`))
	assert.Contains(t, zed.Call(`["add",{"number":"D","org_id":1}]`), ",400]")
	assert.Contains(t, ann.Call(`["find",3]`), ",404]")
}

func TestEachTenantHasItsOwnRooms(t *testing.T) {
	f := startFirms(t, setup{})
	ann, bob, zed, guest := f.inLobby(t, 1), f.inLobby(t, 2), f.inLobby(t, 3), f.connect(t)
	guest.Call(`["join","lobby"]`)
	ann.Call(`["say","ours"]`)
	bob.Expect(`["said","ours"]`)
	guest.Call(`["say","anyone?"]`)
	f.quiet(t, ann, bob, zed, guest)

	job := f.Context(t)
	first, second := orm.WithScope(job, "org", "1"), orm.WithScope(job, "org", new(2))
	reaches := func(ctx context.Context, audience socket.Audience, clients ...*client) {
		t.Helper()
		require.NoError(t, audience.Emit(ctx, "news", nil))
		for _, c := range clients {
			c.Expect(`["news",null]`)
		}
		f.quiet(t, ann, bob, zed, guest)
	}
	reaches(first, f.Main.All(), ann, bob)
	reaches(orm.WithScope(second, "project", 9), f.Main.To("lobby"), zed)
	reaches(orm.Unscoped(first), f.Main.To("lobby"), ann, bob, zed, guest)
	reaches(job, f.Main.All(), guest)
	reaches(orm.WithScope(job, "org", 0), f.Main.All(), guest)
	assert.True(t, f.Logs.Has("orm.Unscoped"), "a sender without a tenant is told why")

	reaches(first, f.Main.ToUser("member", 2), bob)
	reaches(first, f.Main.ToUser("member", 3))
	reaches(first, f.Main.ToSocket(zed.ID))
	reaches(first, f.Main.ToSocket(guest.ID), guest)
	reaches(job, f.Main.ToUser("member", 3), zed)

	require.NoError(t, f.Main.All().Join(second, "news"))
	require.NoError(t, f.Main.All().Leave(second, "lobby"))
	reaches(orm.Unscoped(job), f.Main.To("news"), zed)
	reaches(orm.Unscoped(job), f.Main.To("lobby"), ann, bob, guest)
	require.NoError(t, f.Main.All().Disconnect(second))
	zed.ExpectEnd(disconnected)
	f.quiet(t, ann, bob, guest)
}

func TestAUserWhoChangesTenantLosesItsSockets(t *testing.T) {
	for name, recheck := range map[string]time.Duration{"at an event": time.Hour, "at a recheck": 10 * time.Millisecond} {
		t.Run(name, func(t *testing.T) {
			f := startFirms(t, setup{Limits: socket.Limits{Recheck: recheck}})
			ann, bob := f.inLobby(t, 1), f.inLobby(t, 2)
			_, err := orm.NewRepo[Member](f.App.DB()).Update(orm.Unscoped(f.Context(t)), 1, func(m *Member) error { m.OrgID = 2; return nil })
			require.NoError(t, err)
			if recheck == time.Hour {
				assert.JSONEq(t, "["+invalidToken+"]", ann.Call(`["find",2]`))
			}
			ann.ExpectDismissal()
			f.quiet(t, bob)
			assert.JSONEq(t, `[{"id":2,"number":"B"}]`, f.inLobby(t, 1).Call(`["find",2]`))
		})
	}
}

func TestEventsKeepTheScopesOfTheHandshake(t *testing.T) {
	visit := whttp.Func(func(c *whttp.Context) error {
		if org := c.Request().URL.Query().Get("org"); org == "all" {
			c.SetContext(orm.Unscoped(c.Context()))
		} else {
			c.SetContext(orm.WithScope(c.Context(), "org", org))
		}
		return nil
	})
	f := startFirms(t, setup{Guard: []whttp.Handler{visit}})
	f.To.Query = "&org=2"
	assert.Contains(t, dial(t, f.To).Handshake("/", fmt.Sprintf(`{"token":%q}`, f.Token(t, f.members[0]))), "EC002", "a member of another tenant")
	visitor, zed := f.connect(t), f.inLobby(t, 3)
	assert.Contains(t, visitor.Call(`["find",1]`), ",404]")
	visitor.Call(`["say","hello"]`)
	zed.Expect(`["said","hello"]`)

	f.To.Query = "&org=all"
	assert.JSONEq(t, `[{"id":2,"number":"B"}]`, f.inLobby(t, 1).Call(`["find",2]`))
}

func TestATenantThatMiddlewareSets(t *testing.T) {
	bySite := whttp.Func(func(c *whttp.Context) error {
		c.SetContext(orm.WithScope(c.Context(), "site", c.Request().URL.Query().Get("site")))
		return nil
	})
	f := setup{Guard: []whttp.Handler{bySite}, Socket: []socket.Option{socket.Tenant("site")}}.start(t)
	f.To.Query = "&site=a"
	a := f.connect(t)
	f.To.Query = "&site=b"
	b := f.connect(t)
	require.NoError(t, f.Main.All().Emit(orm.WithScope(f.Context(t), "site", "a"), "news", nil))
	a.Expect(`["news",null]`)
	f.quiet(t, a, b)
}
