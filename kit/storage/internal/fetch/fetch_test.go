package fetch

import (
	"compress/gzip"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// network is made up: whatever address is dialled, the test's own server answers.
type network struct {
	Client
	mu      sync.Mutex
	dialled []string
}

func newNetwork(t *testing.T) *network {
	routes := http.NewServeMux()
	routes.HandleFunc("/file", func(w http.ResponseWriter, r *http.Request) { _, _ = io.WriteString(w, "content"+r.Referer()) })
	routes.HandleFunc("/to", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, r.URL.RawQuery, http.StatusFound) })
	routes.HandleFunc("/loop", func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/loop", http.StatusFound) })
	routes.HandleFunc("/long", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 1025)) })
	routes.HandleFunc("/packed", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		packer := gzip.NewWriter(w)
		_, _ = packer.Write(make([]byte, 100_000))
		_ = packer.Close()
	})
	routes.HandleFunc("/cut", func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9") })
	routes.HandleFunc("/stall", func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).Flush()
		<-r.Context().Done()
	})
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)

	hosts := map[string]string{"public.test": "203.0.113.5", "inside.test": "10.0.0.5", "both.test": "::ffff:10.0.0.5 203.0.113.6"}
	n := &network{Client: Client{MaxBytes: 1024, Timeout: time.Minute}}
	n.Lookup = func(_ context.Context, _, host string) (ips []netip.Addr, err error) {
		for ip := range strings.FieldsSeq(hosts[host]) {
			ips = append(ips, netip.MustParseAddr(ip))
		}
		if ips == nil {
			err = errors.New("no such host")
		}
		return ips, err
	}
	n.Dial = func(ctx context.Context, _, address string) (net.Conn, error) {
		n.mu.Lock()
		defer n.mu.Unlock()
		n.dialled = append(n.dialled, address)
		return new(net.Dialer).DialContext(ctx, "tcp", server.Listener.Addr().String())
	}
	return n
}

func (n *network) read(t *testing.T, url string) (string, error) {
	body, err := n.Get(t.Context(), url)
	if err != nil {
		return "", err
	}
	defer func() { _ = body.Close() }()
	data, err := io.ReadAll(body)
	return string(data), err
}

func TestWhichAddressesArePublic(t *testing.T) {
	for ip := range strings.FieldsSeq(`127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 10.1.2.3 172.16.0.1 172.31.255.255 192.168.1.1 169.254.1.1
		100.64.0.1 192.0.0.8 198.19.0.1 224.0.0.1 240.0.0.1 255.255.255.255
		:: ::1 fe80::1 fc00::1 fd12::1 fec0::1 ff02::1 ::10.0.0.1 64:ff9b::10.0.0.1 64:ff9b:1::1 2002:a00:1:: 2001::1`) {
		assert.False(t, isPublic(netip.MustParseAddr(ip)), ip)
	}
	for ip := range strings.FieldsSeq("203.0.113.5 198.51.100.1 2001:db8::1 64:ff9b::203.0.113.5") {
		assert.True(t, isPublic(netip.MustParseAddr(ip)), ip)
	}
}

func TestRefusedAddressesAreNeverDialled(t *testing.T) {
	for _, url := range []string{
		"http://127.0.0.1/file", "http://[::1]/file", "http://[::ffff:10.0.0.5]/file", "http://[fe80::1%25eth0]/file", "http://169.254.1.1/file",
		"https://inside.test/file", "http://public.test@inside.test/file", "file:///file", "ftp://public.test/file", "http://:80/file",
	} {
		n := newNetwork(t)
		_, err := n.read(t, url)
		assert.ErrorIs(t, err, ErrRefused, url)
		assert.Empty(t, n.dialled, url)

		_, err = n.read(t, "http://public.test/to?"+url)
		assert.ErrorIs(t, err, ErrRefused, "after a redirect: %s", url)
		assert.Equal(t, []string{"203.0.113.5:80"}, n.dialled, url)
	}
}

func TestOnlyCheckedAddressesAreDialled(t *testing.T) {
	n := newNetwork(t)
	content, err := n.read(t, " http://public.test/to?http://both.test:8080/file\n")
	require.NoError(t, err)
	assert.Equal(t, "content", content)

	n.Allow = []netip.Prefix{netip.MustParsePrefix("10.0.0.0/24")}
	_, err = n.read(t, "http://inside.test/to?http://10.0.1.5/file")
	assert.ErrorIs(t, err, ErrRefused)
	assert.Equal(t, []string{"203.0.113.5:80", "203.0.113.6:8080", "10.0.0.5:80"}, n.dialled)
}

func TestLimitsAndFailures(t *testing.T) {
	for url, want := range map[string]error{
		"public.test/long": ErrTooLarge, "public.test/packed": ErrTooLarge,
		"public.test/loop": errRedirects, "public.test/missing": ErrFailed, "public.test/cut": ErrFailed, "unknown.test/": ErrFailed,
	} {
		content, err := newNetwork(t).read(t, "http://"+url+"?token=hunter2")
		require.ErrorIs(t, err, want, url)
		assert.NotContains(t, err.Error(), "hunter2")
		assert.LessOrEqual(t, len(content), 1024)
	}

	n := newNetwork(t)
	n.Timeout = 50 * time.Millisecond
	_, err := n.read(t, "http://public.test/stall")
	assert.ErrorIs(t, err, ErrFailed)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
}
