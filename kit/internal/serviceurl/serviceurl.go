// Package serviceurl reads the URL of a service without ever quoting it, since
// it may hold a password.
package serviceurl

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
)

var errMalformed = errors.New("the URL is malformed; in a user name or password, percent-encode any of % / ? # and space")

// Scheme returns the scheme of raw in lower case, or "" without one.
func Scheme(raw string) string {
	scheme, _, found := strings.Cut(raw, "://")
	if !found {
		return ""
	}
	return strings.ToLower(scheme)
}

// Parse checks that raw has a host, and no parameters but the allowed ones.
func Parse(raw string, allowed ...string) (*url.URL, error) {
	// An "@" after the host is the end of a password whose start was taken for the host.
	parsed, err := url.Parse(raw)
	if err != nil || parsed.Fragment != "" || strings.Contains(parsed.EscapedPath(), "@") {
		return nil, errMalformed
	}
	query, err := url.ParseQuery(parsed.RawQuery)
	if err != nil {
		return nil, errMalformed
	}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch {
		case slices.Contains(allowed, name):
		case strings.Contains(name+query.Get(name), "@") && suggest.Closest(name, allowed) == "":
			return nil, errMalformed
		default:
			return nil, fmt.Errorf("the URL has an unknown parameter %q%s", name, suggest.Hint(name, allowed))
		}
	}
	if parsed.Hostname() == "" {
		return nil, errors.New("the URL has no host")
	}
	if port := parsed.Port(); port != "" {
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
			return nil, errors.New("the URL's port must be from 1 to 65535")
		}
	}
	return parsed, nil
}
