package backend

import (
	"errors"
	"net/url"
	"strings"
)

// ParseServerURL reads the URL of a server. Its error leaves the URL out, since
// a password that broke it could be anywhere.
func ParseServerURL(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	// A / ? or # in a password ends the authority early, and can leave a URL that parses.
	if err != nil || u.Opaque != "" || u.Fragment != "" || strings.Contains(u.Path, "@") || (u.Path == "" && u.User == nil && strings.Contains(u.RawQuery, "@")) {
		return nil, errors.New("it must look like scheme://user:password@host:port/database, with any / ? # or % in the password percent-encoded")
	}
	return u, nil
}
