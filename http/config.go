package whttp

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/gin-gonic/gin"

	"github.com/warlock/warlock/http/internal/address"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/bind"
)

// Config sets up a [Router]. Its zero value is ready for use.
type Config struct {
	// Context gives every request its values, and with them an application's
	// settings and services. Its deadline and cancellation are ignored.
	Context context.Context
	// Limits bound every request's input; [Limit] changes them for a route.
	Limits bind.Limits
	// TrustedProxies are the addresses and ranges whose forwarding headers count.
	TrustedProxies []string
	// RequestIDHeader is X-Request-Id by default.
	RequestIDHeader string
	// NewRequestID makes the id of a request that brings none. By default that is 32 hex digits.
	NewRequestID func() string

	// Logger takes unexpected errors and the access log. It is [slog.Default] by default.
	Logger    *slog.Logger
	AccessLog bool

	// RevealErrors sends the text and stack of unexpected errors. It is for development only.
	RevealErrors bool
	// Validation renames the parts of the answer to invalid input.
	Validation ValidationShape
	// WriteError replaces the shape of every error.
	WriteError ErrorWriter

	// mappers are here so that a router made from this one's Config, as for sockets, has them too.
	mappers []func(error) error
}

// ValidationShape is the status and keys of {"errors":[{"input":…,"error":…}]},
// which is sent with 400. Zero fields keep those defaults.
type ValidationShape struct {
	Status                       int
	ListKey, InputKey, DetailKey string
}

// core is what a router and its groups share.
type core struct {
	top      *Router
	config   Config
	proxies  address.Set
	declared []declaration
	formats  []errorFormat
	mistakes []error

	// own registers on the engine ahead of any middleware that users give it.
	engine *gin.Engine
	own    *gin.RouterGroup

	building sync.Once
	built    atomic.Bool
	buildErr error

	routes []*Route
	// ranked has the routes in the order in which they are tried.
	ranked []*Route
	named  map[string]*Route
	// unmatched runs for requests that no route takes.
	unmatched *Route
	bundle    *i18n.Bundle
	// app is nil when the requests bring their own.
	app     *ambient.App
	streams atomic.Pointer[streamSignal]
}

func newCore(top *Router, config Config) *core {
	k := &core{top: top, config: config, named: map[string]*Route{}}
	if config.Context != nil {
		// A bare WithoutCancel allocates on every lookup; behind another context it does not.
		k.config.Context = context.WithValue(context.WithoutCancel(config.Context), exchangeKey{}, nil)
		if app := ambient.From(config.Context).App; app != ambient.From(context.Background()).App {
			k.app = app
		}
	}
	k.config.RequestIDHeader = http.CanonicalHeaderKey(cmp.Or(config.RequestIDHeader, "X-Request-Id"))
	if config.NewRequestID == nil {
		k.config.NewRequestID = newRequestID
	}
	k.config.Validation = ValidationShape{
		Status:    cmp.Or(config.Validation.Status, http.StatusBadRequest),
		ListKey:   cmp.Or(config.Validation.ListKey, "errors"),
		InputKey:  cmp.Or(config.Validation.InputKey, "input"),
		DetailKey: cmp.Or(config.Validation.DetailKey, "error"),
	}
	if status := k.config.Validation.Status; status < 400 || status > 499 {
		k.mistakes = append(k.mistakes, fmt.Errorf("the status of invalid input is %d: use one from 400 to 499", status))
	}
	var err error
	if k.proxies, err = address.ParseSet(config.TrustedProxies); err != nil {
		k.mistakes = append(k.mistakes, fmt.Errorf("trusted proxies: %w", err))
	}
	k.streams.Store(newStreamSignal())
	k.newEngine()
	return k
}

// Config returns the router's settings, with the defaults of its request id and validation shape filled in.
func (r *Router) Config() Config { return r.core.config }

func (k *core) logger() *slog.Logger { return cmp.Or(k.config.Logger, slog.Default()) }

// open reports whether declarations still count, and complains when they do not.
func (k *core) open(what string) bool {
	if k.built.Load() {
		k.logger().Error(what + " was declared after the router was built, and is ignored")
		return false
	}
	return true
}
