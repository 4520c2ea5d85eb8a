package middleware

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/tags"
)

// Cache keeps 200 answers to GET for ttl. An answer is given again only for the
// same URL, user, cookies, scopes, locale and Accept, and the same values of the
// headers that the input reads or that Vary names. It runs right before the
// handler wherever it is declared. While the cache is down, the handler answers.
//
// Behind a guard that sets no user it keeps nothing, unless [By] names the
// caller. It also takes [Tags] and [Store].
func Cache(ttl time.Duration, options ...Option) whttp.Handler {
	r := &responseCache{settings: newSettings(options), ttl: ttl}
	return whttp.Func(r.answer, whttp.RunLast(),
		r.check("Cache", "Tags"),
		require(ttl >= time.Millisecond, "middleware.Cache(%v) needs a lifetime such as time.Minute", ttl),
		func(route *whttp.Route) {
			if route.Method == http.MethodGet {
				whttp.ResponseHeader("X-Cache", "HIT when the answer came from the cache, else MISS.")(route)
			}
		},
	)
}

type responseCache struct {
	*settings
	ttl time.Duration
}

func (r *responseCache) answer(c *whttp.Context) error {
	req := c.Request()
	if req.Method != http.MethodGet && req.Method != http.MethodHead {
		return nil
	}
	c.Header().Set("X-Cache", "MISS")
	k, ok := r.key(c)
	if !ok || req.ContentLength != 0 || req.Header.Get("Range") != "" || req.Header.Get("Upgrade") != "" {
		return nil
	}
	ctx := c.Context()
	space := r.cache(ctx).Space("responses", cache.Evicting())
	if len(r.tags) > 0 {
		// The version is read first, so an answer that races a change is stored under the old one.
		version, err := space.Version(ctx, r.tags...)
		if err != nil {
			r.warn(c, "the response cache cannot be read", err)
			return nil
		}
		k = k.with(version)
	}
	name := k.String()
	stored, found, err := space.Get(ctx, name)
	if err != nil {
		r.warn(c, "the response cache cannot be read", err)
		return nil
	}
	if found {
		if kept, err := decodeAnswer(stored); err == nil && kept.Request == variant(req, kept.Header).String() {
			c.Header().Set("X-Cache", "HIT")
			kept.replay(c)
			return nil
		}
	}

	recorded := newRecorder(c)
	failure := c.NextWith(recorded)
	if fresh := recorded.answer(); failure == nil && !recorded.passed && req.Method == http.MethodGet && reusable(fresh) {
		fresh.Request = variant(req, fresh.Header).String()
		if err := space.Set(ctx, name, fresh.encode(), r.ttl); err != nil {
			r.warn(c, "the response cache cannot be written", err)
		}
	}
	recorded.pass()
	return failure
}

func reusable(a answer) bool {
	return a.Status == http.StatusOK && a.Header["Set-Cookie"] == nil &&
		!fields.Has(a.Header["Cache-Control"], "no-store") && !fields.Has(a.Header["Vary"], "*")
}

// key reports false when it cannot tell this caller from others.
func (r *responseCache) key(c *whttp.Context) (key, bool) {
	req := c.Request()
	k, known := make(key, 0, 512).withCaller(c, r.settings)
	if !known {
		if c.Route().Guarded {
			return nil, false
		}
		k = k.with(req.Header["Authorization"]...)
	}
	if r.by == nil {
		k = k.with(req.Header["Cookie"]...)
	}
	k = k.withScopes(c).with(req.Host, whttp.Prefix(c.Context()), req.URL.EscapedPath(), req.URL.RawQuery, i18n.Locale(c.Context()))
	k = append(k.with(req.Header["Accept"]...), variant(req, c.Header())...)
	return k.withInput(req, c.Route()), true
}

// variant holds the request's values of the headers that Vary names. Those of
// the locale are left out, since the locale itself is in the key.
func variant(req *http.Request, header http.Header) key {
	var k key
	for name := range fields.Items(header["Vary"]) {
		if !fields.Has([]string{i18n.Vary}, name) {
			k = k.with(name).with(req.Header.Values(name)...)
		}
	}
	return k
}

// withInput adds the headers and cookies that the route's input reads.
func (k key) withInput(req *http.Request, route *whttp.Route) key {
	if route.In == nil {
		return k
	}
	plan, err := reflectx.Of(route.In)
	if err != nil {
		return k // only a struct can read them
	}
	for _, f := range plan.Fields {
		switch f.Source {
		case tags.FromHeader:
			k = k.with(req.Header.Values(cmp.Or(f.Tags.In.Name, strings.ReplaceAll(f.Input, "_", "-")))...)
		case tags.FromCookie:
			for _, cookie := range req.CookiesNamed(f.Input) {
				k = k.with(f.Input, cookie.Value)
			}
		}
	}
	return k
}
