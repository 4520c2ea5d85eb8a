package middleware

import (
	"crypto/rand"
	"net/http"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/errs"
)

var (
	errKeyInvalid = errs.BadRequest("http.idempotencyKeyInvalid").WithCode("EC101")
	errKeyReused  = errs.Unprocessable("http.idempotencyKeyReused").WithCode("EC100")
	errInFlight   = errs.Conflict("http.idempotencyInFlight").WithRetryAfter(time.Second)
	errAnswerLost = errs.Conflict("http.idempotencyAnswerLost")
)

// Idempotency runs a write that has an Idempotency-Key header once, and gives
// its answer again to a retry with the same key, method, URL and body. Keys
// belong to their caller. A 5xx is not kept, so it can be retried. It runs right
// before the handler wherever it is declared. While the cache is down, requests
// with a key get 503.
//
// A process that dies in the handler leaves no answer: 30 seconds later a retry
// runs again. What must never happen twice also needs a unique index on the key.
//
// It takes [By], [Keep] and [Store].
func Idempotency(options ...Option) whttp.Handler {
	i := idempotency{newSettings(options)}
	return whttp.Func(i.once, whttp.RunLast(),
		i.check("Idempotency", "Keep"),
		require(i.keep >= time.Millisecond, "middleware.Keep(%v) needs a time such as time.Hour", i.keep),
		func(route *whttp.Route) {
			if isWrite(route.Method) {
				whttp.Errors(http.StatusBadRequest, http.StatusConflict, http.StatusUnprocessableEntity, http.StatusServiceUnavailable)(route)
				whttp.RequestHeader("Idempotency-Key", "A value of your choice that makes the request safe to send again.")(route)
				whttp.ResponseHeader("Idempotent-Replay", "true when this is the answer to an earlier request with the key.")(route)
			}
		},
	)
}

func isWrite(method string) bool {
	return method != http.MethodGet && method != http.MethodHead && method != http.MethodOptions
}

type idempotency struct{ *settings }

func (i idempotency) once(c *whttp.Context) error {
	req := c.Request()
	sent := req.Header["Idempotency-Key"]
	if len(sent) == 0 || !isWrite(req.Method) {
		return nil
	}
	secret := sent[0]
	if len(sent) > 1 || secret == "" || len(secret) > 255 || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errKeyInvalid
	}
	a := attempt{
		c: c, space: i.cache(c.Context()).Space("idempotency"), name: i.key(c, secret), keep: i.keep,
		request: key(nil).with(secret, req.Method, c.Path(), req.URL.RawQuery).String(),
		body:    newFingerprint(req, secret),
	}
	a.claim = answer{Request: a.request, Claim: rand.Text()}.encode()

	claimed, err := a.space.SetIfAbsent(c.Context(), a.name, a.claim, claimLease)
	if claimed {
		req.Body = a.body
		return a.run()
	}
	var stored []byte
	if err == nil {
		stored, _, err = a.space.Get(c.Context(), a.name)
	}
	if err != nil {
		i.warn(c, "idempotency keys cannot be checked", err)
		return errUnavailable
	}
	return a.repeat(stored)
}

func (i idempotency) key(c *whttp.Context, secret string) string {
	k, known := key(nil).with(secret).withScopes(c).withCaller(c, i.settings)
	if known {
		return k.String()
	}
	// Credentials outlast a phone's change of network, which an address does not.
	if credentials := c.Request().Header.Get("Authorization"); credentials != "" {
		return k.with("credentials", credentials).String()
	}
	return k.withAddress(c).String()
}
