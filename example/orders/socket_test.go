package orders_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	wtest "github.com/warlock/warlock/testing"
)

// connect sends what socket.io-client would, and returns a reader of the packets that follow.
func connect(t *testing.T, srv *wtest.Server, token string) (next func() string) {
	conn, answer, err := websocket.DefaultDialer.Dial(strings.Replace(srv.URL, "http", "ws", 1)+"/socket.io/?EIO=4&transport=websocket", nil)
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	t.Cleanup(func() { _ = conn.Close() })
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	next = func() string {
		_, packet, err := conn.ReadMessage()
		require.NoError(t, err)
		return string(packet)
	}
	next()
	require.NoError(t, conn.WriteMessage(websocket.TextMessage, fmt.Appendf(nil, `40{"token":%q}`, token)))
	return next
}

func TestAnOrderReachesItsCustomersSockets(t *testing.T) {
	srv, ada, bo := shop(t, "")
	assert.Contains(t, connect(t, srv, "")(), "EC001")
	adaHears, boHears := connect(t, srv, srv.Token(t, ada)), connect(t, srv, srv.Token(t, bo))
	require.Contains(t, adaHears(), `40{"sid"`)
	require.Contains(t, boHears(), `40{"sid"`)

	adas := srv.Do(t, wtest.Case{Request: "POST /orders", As: ada, Body: twoPens, Status: 201})
	bos := srv.Do(t, wtest.Case{Request: "POST /orders", As: bo, Body: twoPens, Status: 201})
	assert.JSONEq(t, fmt.Sprintf(`["order:placed",%s]`, adas.Body), strings.TrimPrefix(adaHears(), "42"))
	assert.JSONEq(t, fmt.Sprintf(`["order:placed",%s]`, bos.Body), strings.TrimPrefix(boHears(), "42"), "the first that Bo hears of is his own")
}
