package whttp

import (
	"context"
	"net/http"
	"net/netip"

	"github.com/warlock/warlock/http/internal/address"
	"github.com/warlock/warlock/internal/ambient"
)

// exchange is the part of a request that its context may keep for ever, unlike
// the pooled [Context]. Its last fields would each cost an allocation.
type exchange struct {
	context.Context
	core *core
	// req is the request as it arrived.
	req *http.Request

	// child is the context that handlers get.
	child               ambient.Carrier
	requestID, language [1]string
	params              [2]ambient.Param
}

type exchangeKey struct{}

func (x *exchange) Value(key any) any {
	if _, ours := key.(exchangeKey); ours {
		return x
	}
	value := x.Context.Value(key)
	if base := x.core.config.Context; value == nil && base != nil {
		return base.Value(key)
	}
	return value
}

// exchangeOf is nil outside a request.
func exchangeOf(ctx context.Context) *exchange {
	x, _ := ctx.Value(exchangeKey{}).(*exchange)
	return x
}

func (x *exchange) clientIP() netip.Addr { return address.Client(x.req, x.core.proxies) }

// ClientIP is the address of the request's client: the peer, or behind
// [Config.TrustedProxies] the last one in X-Forwarded-For that is no such proxy.
// It is invalid outside a request, and when the address cannot be read.
func ClientIP(ctx context.Context) netip.Addr {
	if x := exchangeOf(ctx); x != nil {
		return x.clientIP()
	}
	return netip.Addr{}
}

type valueKey[T any] struct{}

// SetValue passes a value on to later middleware and the handler, which read it
// with [Value]. The type is the key, so give the value a type of its own.
func SetValue[T any](c *Context, value T) {
	c.SetContext(context.WithValue(c.ctx, valueKey[T]{}, value))
}

// Value returns what [SetValue] was given for T.
func Value[T any](ctx context.Context) (T, bool) {
	value, ok := ctx.Value(valueKey[T]{}).(T)
	return value, ok
}
