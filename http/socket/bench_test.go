package socket_test

import (
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	sio "github.com/zishang520/socket.io/servers/socket/v3"
)

// BenchmarkBroadcast sends one event to a room of WebSocket clients, and waits until all
// have read it. It takes turns with the bare library, so that both meet the same load.
func BenchmarkBroadcast(b *testing.B) {
	const size = 100
	type news struct {
		ID    int    `json:"id"`
		Title string `json:"title"`
	}
	payload, ctx := news{7, "The shop opens at nine"}, b.Context()

	var joined sync.WaitGroup
	joined.Add(size)
	library := sio.NewServer(nil, nil)
	require.NoError(b, library.On("connection", func(arguments ...any) {
		arguments[0].(*sio.Socket).Join("lobby")
		joined.Done()
	}))
	server := httptest.NewServer(library.ServeHandler(nil))
	b.Cleanup(func() {
		library.Close(nil)
		server.Close()
	})

	f := setup{}.start(b)
	var ours, theirs []*client
	for i := range size {
		ours, theirs = append(ours, f.connect(b)), append(theirs, connect(b, target{URL: server.URL}, "/", ""))
		ours[i].Call(`["join","lobby"]`)
	}
	joined.Wait()

	round := func(emit func() error, clients []*client) time.Duration {
		start := time.Now()
		require.NoError(b, emit())
		for _, c := range clients {
			if got := <-c.packets; got != `2["news",{"id":7,"title":"The shop opens at nine"}]` {
				b.Fatalf("a client got %q", got)
			}
		}
		return time.Since(start)
	}
	var framework, bare time.Duration
	for b.Loop() {
		framework += round(func() error { return f.Main.To("lobby").Emit(ctx, "news", payload) }, ours)
		bare += round(func() error { return library.To("lobby").Emit("news", payload) }, theirs)
	}
	deliveries := float64(b.N * size)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(framework)/deliveries, "warlock-ns/client")
	b.ReportMetric(float64(bare)/deliveries, "library-ns/client")
	b.ReportMetric(float64(framework)/float64(bare), "warlock/library")
}
