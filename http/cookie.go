package whttp

import (
	"cmp"
	"context"
	"crypto/hmac"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/warlock/warlock/http/internal/address"
	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
)

// maxCookieBytes is what browsers keep of a name and a value. They drop a larger cookie silently.
const maxCookieBytes = 4096

// Cookie is a cookie to set. By default it is for the whole site, hidden from
// scripts and SameSite=Lax. It is Secure when the request or the base URL is HTTPS.
type Cookie struct {
	Name string
	// Value is stored as it is if it is a string, and as JSON otherwise. Nil removes the cookie.
	Value any
	// Signed protects the name, value and expiry with the app's HMAC key. It hides nothing.
	Signed bool
	// MaxAge is 0 for a cookie that lasts until the browser closes.
	MaxAge       time.Duration
	Path, Domain string
	SameSite     http.SameSite
	// Scriptable lets the page's scripts read the cookie.
	Scriptable bool
}

// SetCookie adds a cookie to the answer. It fails on one that a browser would drop.
func (c *Context) SetCookie(cookie Cookie) error {
	app := ambient.From(c.ctx).App
	set := http.Cookie{
		Name: cookie.Name, Path: cmp.Or(cookie.Path, "/"), Domain: cookie.Domain,
		HttpOnly: !cookie.Scriptable, SameSite: cmp.Or(cookie.SameSite, http.SameSiteLaxMode),
		// Browsers take the last three only when they are Secure.
		Secure: address.Secure(c.exchange.req, c.core.proxies) || strings.HasPrefix(app.BaseURL, "https:") ||
			cookie.SameSite == http.SameSiteNoneMode || strings.HasPrefix(cookie.Name, "__Host-") || strings.HasPrefix(cookie.Name, "__Secure-"),
		MaxAge: -1,
	}
	var err error
	if cookie.Value != nil && cookie.MaxAge >= 0 {
		set.MaxAge = int((cookie.MaxAge + time.Second - 1) / time.Second)
		set.Value, err = cookie.encode(c.ctx)
	}
	if size := len(set.Name) + len(set.Value); size > maxCookieBytes {
		err = fmt.Errorf("it is %d bytes long, and browsers keep %d", size, maxCookieBytes)
	}
	if err = cmp.Or(err, set.Valid()); err != nil {
		return fmt.Errorf("set the cookie %q: %w", cookie.Name, err)
	}
	http.SetCookie(c.w, &set)
	return nil
}

// encode gives the value percent-encoded, and after it .expiry.signature if it is signed.
func (k Cookie) encode(ctx context.Context) (string, error) {
	value := reflect.ValueOf(k.Value)
	text := value.String()
	if value.Kind() != reflect.String {
		encoded, err := json.Marshal(k.Value)
		if err != nil {
			return "", err
		}
		text = string(encoded)
	}
	text = fields.Escape(text, `",;\%`)
	if !k.Signed {
		return text, nil
	}
	var expiry int64
	if k.MaxAge > 0 {
		expiry = ambient.From(ctx).App.Now().Add(k.MaxAge).Unix()
	}
	text += "." + strconv.FormatInt(expiry, 10)
	signature, err := signCookie(ctx, k.Name, text)
	return text + "." + signature, err
}

// signCookie uses NUL, which no input can hold, so that no stored HMAC is ever a cookie's.
func signCookie(ctx context.Context, name, text string) (string, error) {
	return crypt.From(ctx).HMAC("\x00cookie\x00" + name + "\x00" + text)
}

// ReadCookie returns a cookie of the request that ctx belongs to, as [Cookie]
// stored it. It reports false when there is none that fits T. The client can
// have changed it.
func ReadCookie[T any](ctx context.Context, name string) (T, bool) {
	return readCookie[T](ctx, name, func(text string) (string, bool) { return text, true })
}

// ReadSignedCookie is [ReadCookie] for a signed cookie. It reports false when
// the cookie was changed, was made under another name, or has expired.
func ReadSignedCookie[T any](ctx context.Context, name string) (T, bool) {
	return readCookie[T](ctx, name, func(text string) (string, bool) {
		signed, signature := cutLast(text)
		want, err := signCookie(ctx, name, signed)
		if err != nil || !hmac.Equal([]byte(signature), []byte(want)) {
			return "", false
		}
		value, expiry := cutLast(signed)
		seconds, err := strconv.ParseInt(expiry, 10, 64)
		return value, err == nil && (seconds == 0 || ambient.From(ctx).App.Now().Unix() <= seconds)
	})
}

func readCookie[T any](ctx context.Context, name string, open func(string) (string, bool)) (T, bool) {
	if x := exchangeOf(ctx); x != nil {
		for _, cookie := range x.req.CookiesNamed(name) {
			text, ok := open(cookie.Value)
			if !ok {
				continue
			}
			if decoded, err := url.PathUnescape(text); err == nil {
				text = decoded
			}
			var value T
			if target := reflect.ValueOf(&value).Elem(); target.Kind() == reflect.String {
				target.SetString(text)
				return value, true
			}
			if json.Unmarshal([]byte(text), &value) == nil {
				return value, true
			}
		}
	}
	return *new(T), false
}

func cutLast(text string) (before, after string) {
	at := strings.LastIndexByte(text, '.')
	return text[:max(at, 0)], text[at+1:]
}
