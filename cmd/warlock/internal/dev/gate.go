package dev

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log"
	"net/http"
	"net/http/httputil"
	"sync"
	"time"
)

// longestWait bounds how long a request is held while the application is built and started.
const longestWait = 5 * time.Minute

var (
	errDown    = errors.New("the application is not running: see the output of warlock dev")
	errTooLong = errors.New("the application is still starting: see the output of warlock dev")
)

// gate passes requests to the application, and holds them while it is shut.
type gate struct {
	transport *http.Transport

	mu sync.Mutex
	// opened is nil while the gate is open, and is closed to open it.
	opened chan struct{}
	// address is "" when there is no application to pass requests to.
	address string
	// unanswered counts the requests that have passed and have no status yet.
	unanswered *sync.WaitGroup
}

func newGate() *gate {
	return &gate{
		transport:  &http.Transport{DisableCompression: true, MaxIdleConnsPerHost: 64},
		opened:     make(chan struct{}),
		unanswered: new(sync.WaitGroup),
	}
}

func (g *gate) shut() {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.opened == nil {
		g.opened = make(chan struct{})
	}
}

// open sends the waiting requests, and all later ones, to address.
func (g *gate) open(address string) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.opened != nil {
		close(g.opened)
	}
	g.opened, g.address = nil, address
}

// drain waits until the application has begun to answer what has passed the shut gate, so that stopping it refuses nothing.
func (g *gate) drain(patience time.Duration) {
	g.mu.Lock()
	unanswered := g.unanswered
	g.unanswered = new(sync.WaitGroup)
	g.mu.Unlock()

	done := make(chan struct{})
	go func() {
		unanswered.Wait()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
	g.transport.CloseIdleConnections()
}

func (g *gate) pass(ctx context.Context) (address string, answered func(), err error) {
	deadline := time.After(longestWait)
	for {
		g.mu.Lock()
		opened, address, unanswered := g.opened, g.address, g.unanswered
		if opened == nil && address != "" {
			unanswered.Add(1)
		}
		g.mu.Unlock()

		switch {
		case opened == nil && address == "":
			return "", nil, errDown
		case opened == nil:
			return address, unanswered.Done, nil
		}
		select {
		case <-opened:
		case <-deadline:
			return "", nil, errTooLong
		case <-ctx.Done():
			return "", nil, ctx.Err()
		}
	}
}

func (g *gate) RoundTrip(r *http.Request) (*http.Response, error) {
	address, answered, err := g.pass(r.Context())
	if err != nil {
		return nil, err
	}
	defer answered()
	r = r.Clone(r.Context())
	r.URL.Scheme, r.URL.Host = "http", address
	return g.transport.RoundTrip(r)
}

// handler is the public side of the gate. Forwarding headers from a client are
// kept only when the application's own settings trust some proxy.
func (g *gate) handler(keepForwarded bool) http.Handler {
	proxy := &httputil.ReverseProxy{
		Transport:     g,
		FlushInterval: -1,
		ErrorLog:      log.New(io.Discard, "", 0), // It would report every stream that a restart ends.
		ErrorHandler:  refuse,
		Rewrite: func(r *httputil.ProxyRequest) {
			// The proxy would drop the parts of a query that net/url cannot read.
			r.Out.URL.RawQuery = r.In.URL.RawQuery
			if keepForwarded {
				r.Out.Header["X-Forwarded-For"] = r.In.Header["X-Forwarded-For"]
			}
			r.SetXForwarded()
			for _, name := range []string{"X-Forwarded-Host", "X-Forwarded-Proto"} {
				if values := r.In.Header[name]; keepForwarded && values != nil {
					r.Out.Header[name] = values
				}
			}
		},
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Otherwise an answer that begins before the upload has ended would cut the upload.
		_ = http.NewResponseController(w).EnableFullDuplex()
		proxy.ServeHTTP(w, r)
	})
}

func refuse(w http.ResponseWriter, _ *http.Request, err error) {
	status := http.StatusServiceUnavailable
	if !errors.Is(err, errDown) && !errors.Is(err, errTooLong) {
		status, err = http.StatusBadGateway, errors.New("the application gave no answer: see the output of warlock dev")
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": err.Error()}) // The client may be gone.
}
