package socket_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
)

// Clients come and go at every point of a handshake, while the server emits, disconnects and at last stops.
func TestEverySocketThatConnectsIsSeenOff(t *testing.T) {
	const clients, beforeStop = 8, 150
	var connects, disconnects atomic.Int64
	enough := make(chan struct{})
	f := setup{Guard: []whttp.Handler{auth.Optional()}}.start(t, func(n *socket.Namespace) {
		n.OnConnect(func(ctx context.Context) error {
			if connects.Add(1) == beforeStop {
				close(enough)
			}
			return socket.Caller(ctx).Join("lobby")
		})
		n.OnDisconnect(func(context.Context, string) { disconnects.Add(1) })
		n.On("shout", do(func(ctx context.Context) error { return n.To("lobby").Emit(ctx, "heard", pen) }))
		n.On("clear", do(func(ctx context.Context) error { return n.All().Disconnect(ctx) }))
	})
	handshakes := []string{`40`, fmt.Sprintf(`40{"token":%q}`, f.Token(t, f.customer(t, 1)))}
	steps := []string{`42["shout"]`, `421["echo","a"]`, `422["leave","lobby"]`, `42["clear"]`, `41`, `40`}

	var running sync.WaitGroup
	for seed := range uint64(clients) {
		running.Go(func() {
			for random := rand.New(rand.NewPCG(seed, 1)); ; {
				c, err := open(t, target{URL: f.URL, Polling: seed%2 == 0})
				if err != nil {
					return
				}
				// The server may have hung up at any step.
				_ = c.write(handshakes[random.IntN(2)])
				for range random.IntN(4) {
					_ = c.write(steps[random.IntN(len(steps))])
				}
				c.Close()
			}
		})
	}
	take(t, enough)
	require.NoError(t, f.App.Stop(t.Context()))
	assert.Equal(t, connects.Load(), disconnects.Load())
	running.Wait()
	assert.NotContains(t, f.Logs.String(), "panic")
}
