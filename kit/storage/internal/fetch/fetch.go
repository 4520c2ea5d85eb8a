// Package fetch downloads from addresses that a client may have chosen.
package fetch

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/errs"
)

const (
	maxRedirects   = 5
	maxHeaderBytes = 64 << 10
)

// The ways in which a download fails.
var (
	ErrRefused  = errs.BadRequest("storage.fetchRefused")
	ErrTooLarge = errs.BadRequest("storage.fetchTooLarge")
	ErrFailed   = errs.BadRequest("storage.fetchFailed")

	errRedirects = errors.New("more than 5 redirects")
)

// Client is one download's limits and its way to the network. Every field but
// Allow is required.
type Client struct {
	MaxBytes int64
	Timeout  time.Duration
	Allow    []netip.Prefix
	Lookup   func(ctx context.Context, network, host string) ([]netip.Addr, error)
	Dial     func(ctx context.Context, network, address string) (net.Conn, error)
}

// Get returns the body at an address. Reading it fails past the limits.
func (c Client) Get(ctx context.Context, address string) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSpace(address), nil)
	if err != nil || !isWeb(request.URL) {
		return nil, ErrRefused
	}
	client := http.Client{
		// No proxy: it would reach addresses that the guard never sees.
		Transport:     &http.Transport{DialContext: c.connect, DisableKeepAlives: true, MaxResponseHeaderBytes: maxHeaderBytes},
		Timeout:       c.Timeout,
		CheckRedirect: checkRedirect,
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, failure(ctx, err)
	}
	tooLarge := ErrTooLarge.WithArg("limit", config.Size(c.MaxBytes).String())
	switch {
	case response.StatusCode != http.StatusOK:
		err = ErrFailed.WithCause(errors.New("the server answered " + response.Status))
	case response.ContentLength > c.MaxBytes:
		err = tooLarge
	default:
		return &body{http.MaxBytesReader(nil, response.Body, c.MaxBytes), ctx, tooLarge}, nil
	}
	_ = response.Body.Close()
	return nil, err
}

func isWeb(u *url.URL) bool { return (u.Scheme == "http" || u.Scheme == "https") && u.Hostname() != "" }

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	// The last address may hold a signature.
	next.Header.Del("Referer")
	switch {
	case !isWeb(next.URL):
		return ErrRefused
	case len(earlier) > maxRedirects:
		return errRedirects
	}
	return nil
}

// failure drops the address from an error, since its query may hold a secret.
func failure(ctx context.Context, err error) error {
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, ErrRefused):
		return ErrRefused
	}
	return ErrFailed.WithCause(err)
}

type body struct {
	io.ReadCloser
	ctx      context.Context
	tooLarge error
}

func (b *body) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return n, b.tooLarge
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = failure(b.ctx, err)
	}
	return n, err
}
