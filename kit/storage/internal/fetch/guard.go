package fetch

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"
)

// attemptTimeout leaves time for a host's next address when one does not answer.
const attemptTimeout = 5 * time.Second

var (
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
	// special are the ranges that netip calls global and not private, though
	// they lead to a provider's own network or wrap another address.
	special = []netip.Prefix{
		netip.MustParsePrefix("0.0.0.0/8"),        // this network
		netip.MustParsePrefix("100.64.0.0/10"),    // carrier-grade NAT
		netip.MustParsePrefix("168.63.129.16/32"), // Azure's platform services
		netip.MustParsePrefix("192.0.0.0/24"),     // protocol assignments
		netip.MustParsePrefix("198.18.0.0/15"),    // benchmarking
		netip.MustParsePrefix("240.0.0.0/4"),      // reserved
		netip.MustParsePrefix("2001::/32"),        // Teredo
		netip.MustParsePrefix("2002::/16"),        // 6to4
	}
)

func within(ranges []netip.Prefix, ip netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(p netip.Prefix) bool { return p.Contains(ip) })
}

func isPublic(ip netip.Addr) bool {
	if nat64.Contains(ip) {
		ip = netip.AddrFrom4([4]byte(ip.AsSlice()[12:]))
	}
	return ip.IsGlobalUnicast() && !ip.IsPrivate() && !within(special, ip) && (ip.Is4() || globalIPv6.Contains(ip))
}

// connect resolves a host once and dials only addresses that it has checked,
// so a name that answers differently the second time gains nothing.
func (c Client) connect(ctx context.Context, network, address string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	literal, err := netip.ParseAddr(host)
	ips := []netip.Addr{literal}
	if err != nil {
		if ips, err = c.Lookup(ctx, "ip", host); err != nil {
			return nil, err
		}
	}
	var failures []error
	for _, ip := range ips {
		if ip = ip.Unmap(); !isPublic(ip.WithZone("")) && !within(c.Allow, ip.WithZone("")) {
			continue
		}
		attempt, cancel := context.WithTimeout(ctx, attemptTimeout)
		conn, err := c.Dial(attempt, network, net.JoinHostPort(ip.String(), port))
		cancel()
		if err == nil {
			return conn, nil
		}
		failures = append(failures, err)
	}
	if failures == nil {
		return nil, ErrRefused
	}
	return nil, errors.Join(failures...)
}
