package driver

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
)

// URL is a disk's URL. It is not read by net/url, which cannot take a secret
// key with a slash in it, as many have, and quotes the URL in its errors.
type URL struct {
	Scheme string
	// Target is what lies between "://" and the options, still percent-encoded.
	Target  string
	options url.Values
	known   []string
}

// Parse splits a URL. Its errors never quote it.
func Parse(text string) (*URL, error) {
	scheme, rest, found := strings.Cut(text, "://")
	if !found {
		return nil, errors.New("the URL must start with file://, s3://, r2:// or spaces://")
	}
	target, query, _ := strings.Cut(rest, "?")
	options, err := url.ParseQuery(query)
	if err != nil || strings.Contains(query, "@") {
		return nil, errors.New("the URL is malformed; percent-encode ? in a key, and any of % ; @ in an option")
	}
	return &URL{Scheme: strings.ToLower(scheme), Target: target, options: options}, nil
}

// Take returns an option's value, and marks the option as known.
func (u *URL) Take(name string) string {
	u.known = append(u.known, name)
	value := u.options.Get(name)
	delete(u.options, name)
	return strings.TrimSpace(value)
}

// TakeAddress is Take for an http or https address, without its last slash.
func (u *URL) TakeAddress(name string) (string, error) {
	value := strings.TrimRight(u.Take(name), "/")
	if value == "" {
		return "", nil
	}
	parsed, err := url.Parse(value)
	if err != nil || parsed.Scheme != "http" && parsed.Scheme != "https" || parsed.Host == "" ||
		parsed.User != nil || strings.ContainsAny(value, "?#") {
		return "", fmt.Errorf("%s must be an address such as https://files.example.com", name)
	}
	return value, nil
}

// Leftover reports the options that nobody took.
func (u *URL) Leftover() error {
	var unknown []error
	for _, name := range slices.Sorted(maps.Keys(u.options)) {
		unknown = append(unknown, fmt.Errorf("the URL has an unknown option %q%s", name, suggest.Hint(name, u.known)))
	}
	return errors.Join(unknown...)
}

// Unescape decodes percent-encoding, and leaves text that is not valid as it is.
func Unescape(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}
