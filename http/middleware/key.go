package middleware

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
)

// key gathers what an entry depends on. Each part carries its length, so no
// text can pass for two parts.
type key []byte

func (k key) with(parts ...string) key {
	for _, part := range parts {
		k = append(append(strconv.AppendInt(k, int64(len(part)), 10), ':'), part...)
	}
	return append(k, ';')
}

// String is a digest: short whatever clients send, and holding none of their secrets.
func (k key) String() string {
	sum := sha256.Sum256(k)
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// withCaller adds the name from [By], else the user. It reports false when there is neither.
func (k key) withCaller(c *whttp.Context, s *settings) (key, bool) {
	if s.by != nil {
		return k.with("by", s.by(c)), true
	}
	if user := ambient.From(c.Context()).User; user != nil {
		return k.with("user", user.Type, text(user.ID)), true
	}
	return k, false
}

// withAddress counts an IPv6 /64 as one address, since that is what one subscriber gets.
func (k key) withAddress(c *whttp.Context) key {
	addr := whttp.ClientIP(c.Context())
	if addr.Is6() {
		network, _ := addr.Prefix(64) // 64 fits every IPv6 address
		addr = network.Addr()
	}
	return k.with("address", addr.String())
}

func (k key) withScopes(c *whttp.Context) key {
	values := ambient.From(c.Context())
	scopes := map[string]string{}
	for _, scope := range values.Scopes {
		scopes[scope.Name] = text(scope.Value)
	}
	for _, name := range slices.Sorted(maps.Keys(scopes)) {
		k = k.with("scope", name, scopes[name])
	}
	return k.with(strconv.FormatBool(values.Unscoped))
}

// text shows what a pointer points to, since its address differs between requests.
func text(value any) string {
	if v := reflect.Indirect(reflect.ValueOf(value)); v.IsValid() {
		value = v.Interface()
	}
	return fmt.Sprint(value)
}
