//go:build unix

package main

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
	"github.com/warlock/warlock/internal/testenv"
)

func TestTheExampleRunsUnchanged(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s *shop.Shop) {
		r := prepareAndStart(t, s)
		admin, customer := r.login(""), r.register("ada")
		id := r.expect(201, shop.Request{Line: "POST /products", Token: admin,
			Body: `{"name":{"en":"Ink 🖋","ar":"حبر"},"sku":"INK-1","price":999,"stock":5,"category_id":"2"}`}).Get("product.id")
		placed := r.expect(201, orderOf(customer, "once", id, 2))
		r.expect(409, orderOf(customer, "too-many", id, 4))
		require.NoError(t, r.Stop(patience))

		r = prepareAndStart(t, s)
		assert.Equal(t, "6", r.expect(200, shop.Request{Line: "GET /products"}).Get("pagination.total"), "seeded once")
		// The cache went with the process, so it is the database that knows the key.
		assert.Equal(t, placed.Get("order.id"), r.expect(201, orderOf(customer, "once", id, 2)).Get("order.id"))
		orders := r.expect(200, shop.Request{Line: "GET /orders?include=lines.product", Token: customer})
		assert.Equal(t, "1", orders.Get("pagination.total"))
		assert.Equal(t, "19.98", orders.Get("orders.0.total.amount"))
		assert.Equal(t, "Ink 🖋", orders.Get("orders.0.lines.0.name"))
		assert.Equal(t, "3", orders.Get("orders.0.lines.0.product.stock"))
		assert.Equal(t, "حبر", r.expect(200, shop.Request{Line: "GET /products/" + id + "?locale=ar"}).Get("product.name"))
	})
}

func TestSIGTERMDropsNoAcceptedRequest(t *testing.T) {
	t.Parallel()
	s := deploy(t, "sqlite")
	r := prepareAndStart(t, s)
	admin, customer := r.login(""), r.register("watcher")
	stream, err := http.ReadResponse(r.open(head("GET /orders/events", "Authorization: Bearer "+customer)).answers, nil)
	require.NoError(t, err)
	defer func() { _ = stream.Body.Close() }()
	require.Equal(t, 200, stream.StatusCode)

	const body = `{"name":"Made under load"}`
	post := []string{"Authorization: Bearer " + admin, "Content-Type: application/json", fmt.Sprint("Content-Length: ", len(body))}
	slow := r.open(head("POST /categories", append(post, "Expect: 100-continue")...))
	require.Equal(t, 100, slow.answer().Status)

	// Each writer keeps its connection until the server says to close it, so every request is an accepted one.
	var writers sync.WaitGroup
	var created atomic.Int64
	for range 8 {
		w := r.open(head("GET /health"))
		require.Equal(t, 200, w.answer().Status)
		writers.Go(func() {
			for closed := false; !closed; created.Add(1) {
				_, _ = io.WriteString(w, head("POST /categories", post...)+body) // Reading fails if this did.
				response, err := http.ReadResponse(w.answers, nil)
				if !assert.NoError(t, err) || !assert.NoError(t, shop.Read(response).Want(201)) {
					return
				}
				closed = response.Close
				_ = response.Body.Close()
			}
		})
	}
	require.Eventually(t, func() bool { return created.Load() > 50 }, patience, time.Millisecond)

	stopped := make(chan error, 1)
	go func() { stopped <- r.Stop(patience) }()
	_, err = io.ReadAll(stream.Body)
	require.NoError(t, err, "the stream ends cleanly")
	writers.Wait()
	_, err = io.WriteString(slow, body)
	require.NoError(t, err)
	require.NoError(t, slow.answer().Want(201))
	require.NoError(t, <-stopped)

	stored := start(t, s).expect(200, shop.Request{Line: "GET /categories?name=under+load"})
	assert.Equal(t, fmt.Sprint(created.Load()+1), stored.Get("pagination.total"))
}

func TestAFailedStartExitsWithItsCause(t *testing.T) {
	t.Parallel()
	ready := deploy(t, "sqlite")
	require.NoError(t, ready.Prepare(t.Context()))
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = taken.Close() }()
	_, port, _ := net.SplitHostPort(taken.Addr().String())
	down := testenv.NewProxy(t, "tcp://"+taken.Addr().String())
	down.Down()
	dead := "://app:hunter2@" + down.URL[len("tcp://"):]

	for _, c := range []struct{ setting, value, cause string }{
		{"HTTP_PORT", port, "in use"},
		{"HTTP_PORT", "eighty", "HTTP_PORT"},
		{"JWT_SECRET", "hunter2", "JWT_SECRET"},
		{"DATABASE_URL", "sqlite:empty.db", "migrate"},
		{"DATABASE_URL", "postgres" + dead + "/shop", "database"},
		{"DATABASE_URL", "mysql" + dead + "/shop", "database"},
		// These two may be away, but no port has this number.
		{"CACHE_URL", "redis://app:hunter2@127.0.0.1:99999", "cache"},
		{"BROKER_URL", "amqp://app:hunter2@127.0.0.1:99999", "broker"},
	} {
		s := *ready
		s.Env = maps.Clone(ready.Env)
		s.Env[c.setting] = c.value
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		said, err := s.Run(ctx)
		cancel()
		var exit *exec.ExitError
		require.ErrorAs(t, err, &exit, c.value)
		assert.Equal(t, 1, exit.ExitCode(), c.value)
		assert.Contains(t, string(said), c.cause)
		assert.NotContains(t, string(said), "hunter2")
	}
}
