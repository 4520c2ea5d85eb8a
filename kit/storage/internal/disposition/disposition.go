// Package disposition writes and reads the file name in a Content-Disposition header.
package disposition

import (
	"mime"
	"net/url"
	"strings"
)

// Format returns the header for kind, which is inline or attachment. A name
// that is not plain ASCII is sent in UTF-8 as well (RFC 6266).
func Format(kind, name string) string {
	fallback := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || strings.ContainsRune(`"\%`, r) {
			return '_'
		}
		return r
	}, name)
	header := kind + `; filename="` + fallback + `"`
	if fallback != name {
		header += "; filename*=UTF-8''" + strings.ReplaceAll(url.QueryEscape(name), "+", "%20")
	}
	return header
}

// Name returns the file name in a header, or "".
func Name(header string) string {
	_, params, _ := mime.ParseMediaType(header)
	return params["filename"]
}
