package middleware

import (
	"net/http"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/address"
	"github.com/warlock/warlock/kit/errs"
)

var errAddressRefused = errs.Forbidden("http.addressRefused").WithCode("EC105")

// AllowIPs answers 403 unless [whttp.ClientIP] is among ranges, which are IPv4
// or IPv6 addresses or CIDR ranges. An empty list is a mistake at start-up.
func AllowIPs(ranges ...string) whttp.Handler {
	set, err := address.ParseSet(ranges)
	return whttp.Func(func(c *whttp.Context) error {
		if !set.Contains(whttp.ClientIP(c.Context())) {
			return errAddressRefused
		}
		return nil
	},
		require(err == nil, "middleware.AllowIPs: %w", err),
		require(err != nil || len(set) > 0, "middleware.AllowIPs has no address, so it would refuse everybody"),
		whttp.Errors(http.StatusForbidden),
	)
}

// DenyIPs answers 403 when [whttp.ClientIP] is among ranges, or cannot be read.
func DenyIPs(ranges ...string) whttp.Handler {
	set, err := address.ParseSet(ranges)
	return whttp.Func(func(c *whttp.Context) error {
		if client := whttp.ClientIP(c.Context()); !client.IsValid() || set.Contains(client) {
			return errAddressRefused
		}
		return nil
	},
		require(err == nil, "middleware.DenyIPs: %w", err),
		whttp.Errors(http.StatusForbidden),
	)
}
