package storage_test

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

// pipeListener accepts the connections sent to it.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (l pipeListener) Close() error   { close(l); return nil }
func (l pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

func TestOnlyAStalledDownloadTimesOut(t *testing.T) {
	const size, step = 1 << 20, 64 << 10
	disk, err := storage.Open("", storage.Folder(t.TempDir()))
	require.NoError(t, err)
	_, err = disk.Put(t.Context(), "a", bytes.NewReader(noise(size)))
	require.NoError(t, err)

	for pause, complete := range map[time.Duration]bool{time.Second: true, 3 * time.Second: false} {
		synctest.Test(t, func(t *testing.T) {
			listener := make(pipeListener)
			server := &http.Server{WriteTimeout: 2 * time.Second, Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				assert.NoError(t, disk.Send(w, r, "a"))
			})}
			go func() { _ = server.Serve(listener) }()
			defer func() { _ = server.Close() }()
			client, accepted := net.Pipe()
			listener <- accepted
			_, err := io.WriteString(client, "GET / HTTP/1.1\r\nHost: a\r\n\r\n")
			require.NoError(t, err)
			response, err := http.ReadResponse(bufio.NewReader(client), nil)
			require.NoError(t, err)
			defer func() { _ = response.Body.Close() }()

			var got int64
			for err == nil {
				time.Sleep(pause)
				var n int64
				n, err = io.CopyN(io.Discard, response.Body, step)
				got += n
			}
			assert.Equal(t, complete, got == size)
		})
	}
}
