package whttp_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
)

func TestResponseAndRedirect(t *testing.T) {
	header, login := http.Header{"x-total": {"42"}, "Vary": {"Cookie"}}, []whttp.Cookie{{Name: "session", Value: "a.b/c="}}
	r := plainRouter()
	r.Get("/full", returns(whttp.Response[[]int]{Status: 202, Header: header, Cookies: login, Body: []int{1}}))
	r.Get("/broken", returns(whttp.Response[any]{Header: header, Cookies: login, Body: unwritable{}}))
	r.Get("/nil", returns[*whttp.Response[int]](nil))
	r.Get("/login", returns(whttp.Response[whttp.Redirect]{Cookies: login, Body: whttp.Redirect{URL: "/home"}}))
	r.Get("/moved", returns(whttp.Redirect{URL: "/\\a b/é?x=%20\r\nA: b"}), whttp.Status(301))
	r.Get("/either", returns[any](whttp.Redirect{URL: "/b", Status: 303}))

	w := call(r, "GET /full")
	expect(t, w, 202, "[1]")
	assert.Equal(t, "42", w.Header().Get("X-Total"))
	assert.Contains(t, w.Header().Get("Vary"), "Cookie, Accept-Language")
	assert.Equal(t, "session=a.b/c=; Path=/; HttpOnly; SameSite=Lax", w.Header().Get("Set-Cookie"))

	w = call(r, "GET /broken")
	expect(t, w, 500, internalError)
	assert.NotContains(t, w.Header(), "Set-Cookie")
	assert.NotContains(t, w.Header(), "X-Total")
	assert.Contains(t, w.Header(), "X-Request-Id")
	expect(t, call(r, "GET /nil"), 200, `{"success":true}`)

	for path, want := range map[string]string{"/login": "302 /home", "/moved": "301 /%5Ca%20b/%C3%A9?x=%20%0D%0AA:%20b", "/either": "303 /b"} {
		w := call(r, "GET "+path)
		assert.Equal(t, want, fmt.Sprint(w.Code, " ", w.Header().Get("Location")))
	}
}

func TestCookies(t *testing.T) {
	type prefs struct{ Theme string }
	keys, err := crypt.New("", crypt.GenerateKey())
	require.NoError(t, err)
	now := time.Date(2031, 3, 9, 0, 0, 0, 0, time.UTC)
	app := &ambient.App{Clock: func() time.Time { return now }}
	ambient.Provide(app, keys)

	r, _ := newRouter(whttp.Config{Context: ambient.WithApp(t.Context(), app), TrustedProxies: []string{"192.0.2.1"}})
	r.Get("/set", returns(whttp.Response[whttp.None]{Cookies: []whttp.Cookie{
		{Name: "prefs", Value: prefs{"dark; 100%"}, Scriptable: true},
		{Name: "name", Value: `قلم "1", +`},
		{Name: "cart", Value: 1.5, Signed: true, MaxAge: time.Hour},
		{Name: "old"},
	}}))
	r.Get("/read", whttp.Handle(func(ctx context.Context, _ whttp.None) (string, error) {
		p, _ := whttp.ReadCookie[prefs](ctx, "prefs")
		name, _ := whttp.ReadCookie[string](ctx, "name")
		cart, signed := whttp.ReadSignedCookie[float64](ctx, "cart")
		_, renamed := whttp.ReadSignedCookie[float64](ctx, "other")
		return fmt.Sprint(p.Theme, "|", strings.ReplaceAll(name, `"`, "'"), "|", cart, signed, renamed), nil
	}))

	set := call(r, "GET /set", "X-Forwarded-Proto", "https").Header()["Set-Cookie"]
	require.Len(t, set, 4)
	assert.Contains(t, set[0], "; Path=/; Secure; SameSite=Lax")
	assert.Contains(t, set[2], "Max-Age=3600; HttpOnly")
	assert.Contains(t, set[3], "old=; Path=/; Max-Age=0")
	var pairs []string
	for _, line := range set[:3] {
		pair, _, _ := strings.Cut(line, ";")
		pairs = append(pairs, pair)
	}
	jar := strings.Join(pairs, "; ")
	expect(t, call(r, "GET /read", "Cookie", jar), 200, `"dark; 100%|قلم '1', +|1.5 true false"`)
	for _, changed := range []string{strings.Replace(pairs[2], "=1.5", "=9.5", 1), strings.Replace(pairs[2], "cart", "other", 1), "cart=1", "cart=; prefs=["} {
		expect(t, call(r, "GET /read", "Cookie", changed), 200, `"||0 false false"`)
	}
	now = now.Add(time.Hour + time.Second)
	expect(t, call(r, "GET /read", "Cookie", pairs[2]), 200, `"||0 false false"`)
}

func TestCookiesThatCannotBeSet(t *testing.T) {
	for want, cookie := range map[string]whttp.Cookie{
		"browsers keep 4096": {Name: "a", Value: strings.Repeat("x", 4096)},
		"invalid Cookie.Nam": {Name: "a b", Value: "x"},
		"APP_HMAC_KEY":       {Name: "a", Value: "x", Signed: true},
	} {
		r, log := newRouter(whttp.Config{})
		r.Get("/", whttp.Func(func(c *whttp.Context) error { return c.SetCookie(cookie) }))
		expect(t, call(r, "GET /"), 500, internalError)
		assert.Contains(t, log.records(t)[0]["error"], want)
	}
}
