// Package address reads IP addresses and ranges, and finds a request's client behind proxies.
package address

import (
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Set is a list of ranges.
type Set []netip.Prefix

// ParseSet reads addresses and CIDR ranges, skipping blank entries.
func ParseSet(entries []string) (Set, error) {
	var set Set
	var mistakes []error
	for _, entry := range entries {
		entry = strings.TrimSpace(entry)
		if entry == "" {
			continue
		}
		if addr, err := netip.ParseAddr(entry); err == nil {
			addr = addr.Unmap().WithZone("")
			set = append(set, netip.PrefixFrom(addr, addr.BitLen()))
			continue
		}
		prefix, err := netip.ParsePrefix(entry)
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("%q is neither an IP address nor a range such as 10.0.0.0/8", entry))
			continue
		}
		if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
		}
		set = append(set, prefix)
	}
	return set, errors.Join(mistakes...)
}

// Contains reports whether one of the ranges holds addr.
func (s Set) Contains(addr netip.Addr) bool {
	return slices.ContainsFunc(s, func(p netip.Prefix) bool { return p.Contains(addr) })
}

// Client is the nearest address that is not one of the proxies. It is invalid
// when that address cannot be read: a proxy's own must not stand in for it.
func Client(req *http.Request, proxies Set) netip.Addr {
	client := parse(req.RemoteAddr)
	if !proxies.Contains(client) {
		return client
	}
	forwarded := req.Header["X-Forwarded-For"]
	if len(forwarded) == 0 {
		forwarded = req.Header["X-Real-Ip"]
	}
	// Each proxy appends its peer, so only the right end can be believed.
	for _, hop := range slices.Backward(strings.Split(strings.Join(forwarded, ","), ",")) {
		if strings.TrimSpace(hop) == "" {
			continue
		}
		if client = parse(hop); !proxies.Contains(client) {
			break
		}
	}
	return client
}

// Secure reports whether the client used HTTPS, to this server or to one of the proxies.
func Secure(req *http.Request, proxies Set) bool {
	if req.TLS != nil {
		return true
	}
	first, _, _ := strings.Cut(req.Header.Get("X-Forwarded-Proto"), ",")
	return strings.EqualFold(strings.TrimSpace(first), "https") && proxies.Contains(parse(req.RemoteAddr))
}

// parse takes an address with or without a port or brackets, as proxies write them.
func parse(text string) netip.Addr {
	text = strings.TrimSpace(text)
	withPort, err := netip.ParseAddrPort(text)
	addr := withPort.Addr()
	if err != nil {
		addr, _ = netip.ParseAddr(strings.Trim(text, "[]")) // invalid on an error
	}
	return addr.Unmap().WithZone("")
}
