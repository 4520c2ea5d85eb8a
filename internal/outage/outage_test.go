package outage_test

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/outage"
)

func TestAnOutageIsToldFromAWrongAddress(t *testing.T) {
	plain, secure, closed := httptest.NewServer(nil), httptest.NewTLSServer(nil), httptest.NewServer(nil)
	defer plain.Close()
	defer secure.Close()
	closed.Close()
	// No name server is asked.
	offline := &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("away") }}

	for name, c := range map[string]struct {
		address     string
		config      *tls.Config
		misdirected bool
	}{
		"nothing listens":         {address: closed.Listener.Addr().String()},
		"the name server is away": {address: "cache.invalid:6379"},
		"no host has the name":    {address: "cache..invalid:6379", misdirected: true},
		"no such port":            {address: "127.0.0.1:63790000", misdirected: true},
		"a server without TLS":    {address: plain.Listener.Addr().String(), misdirected: true},
		"an unknown authority":    {address: secure.Listener.Addr().String(), misdirected: true},
		"an alert":                {secure.Listener.Addr().String(), &tls.Config{NextProtos: []string{"other"}}, true},
	} {
		_, err := (&tls.Dialer{NetDialer: &net.Dialer{Resolver: offline}, Config: c.config}).DialContext(t.Context(), "tcp", c.address)
		require.Error(t, err, name)
		assert.Equal(t, c.misdirected, outage.Misdirected(err), "%s: %v", name, err)
		assert.Equal(t, !c.misdirected, outage.Unreachable(err), "%s: %v", name, err)
	}
	_, err := os.Open(t.TempDir() + "/missing")
	assert.False(t, outage.Unreachable(err), "a system error that is not the network's")
}
