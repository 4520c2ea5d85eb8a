package dev

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func fetch(url string) string {
	answer, err := http.Get(url)
	if err != nil {
		return err.Error()
	}
	body, err := io.ReadAll(answer.Body)
	if closing := answer.Body.Close(); err != nil || closing != nil {
		return fmt.Sprint(err, closing)
	}
	return fmt.Sprint(answer.StatusCode, " ", string(body))
}

func TestSession(t *testing.T) {
	t.Setenv("GOWORK", "off")
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/app")))
	setAnswer := func(code string) { tooltest.Write(t, dir, "answer.go", "package main\n\nconst answer = "+code+"\n") }
	tooltest.Write(t, dir, "go.mod", "module app\n\ngo 1.26\n")
	setAnswer("undefinedName")
	p, err := project.Find(dir, "")
	require.NoError(t, err)

	var out tooltest.Output
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- Run(ctx, p, Options{Port: new(uint16), Stdout: &out, Stderr: &out}) }()
	stop := sync.OnceValue(func() error { cancel(); return <-done })
	t.Cleanup(func() { _ = stop() })
	url := out.Await(t, `building for (\S+)\n`)
	host := strings.TrimPrefix(url, "http://")

	t.Run("starts with code that does not compile", func(t *testing.T) {
		assert.Contains(t, fetch(url), `503 {"error":"the application is not running`)
		out.Await(t, `answer.go:3:\d+: undefined: undefinedName`)
		setAnswer(`"one"`)
		out.Await(t, "answer.go changed")
		assert.Equal(t, "200 one", fetch(url), "a request waits for the build")
		out.Await(t, "ready at")
	})

	t.Run("passes the request on as it came", func(t *testing.T) {
		assert.Equal(t, "200 "+url+" "+host+" a=1;b=100% 127.0.0.1", fetch(url+"/request?a=1;b=100%"))
	})

	t.Run("passes a WebSocket", func(t *testing.T) {
		conn, err := net.Dial("tcp", host)
		require.NoError(t, err)
		defer func() { _ = conn.Close() }()
		_, err = io.WriteString(conn, "GET /socket HTTP/1.1\r\nHost: app\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
		require.NoError(t, err)
		reader := bufio.NewReader(conn)
		answer, err := http.ReadResponse(reader, nil)
		require.NoError(t, err)
		require.NoError(t, answer.Body.Close())
		require.Equal(t, http.StatusSwitchingProtocols, answer.StatusCode)
		_, err = io.WriteString(conn, "ping\n")
		require.NoError(t, err)
		echo, err := reader.ReadString('\n')
		require.NoError(t, err)
		assert.Equal(t, "ping\n", echo)
	})

	t.Run("no request fails during a restart, and an open stream does not hold it up", func(t *testing.T) {
		stream, err := http.Get(url + "/stream")
		require.NoError(t, err)
		defer func() { _ = stream.Body.Close() }()
		first, err := bufio.NewReader(stream.Body).ReadString('\n')
		require.NoError(t, err)
		assert.Equal(t, "first\n", first, "it arrives while the stream is open")

		var clients sync.WaitGroup
		for range 3 {
			clients.Go(func() {
				answer := fetch(url)
				for answer == "200 one" {
					answer = fetch(url)
				}
				assert.Equal(t, "200 two", answer)
			})
		}
		setAnswer(`"two"`)
		clients.Wait()
		out.Await(t, `(?s)stopped cleanly.*ready at`)
	})

	t.Run("keeps the server when the code does not compile", func(t *testing.T) {
		before := fetch(url + "/pid")
		setAnswer("")
		out.Await(t, `(?s)syntax error.*still serving`)
		assert.Equal(t, before, fetch(url+"/pid"))
	})

	t.Run("goes back to the last good build when the new one does not start", func(t *testing.T) {
		setAnswer(`"refuse"`)
		out.Await(t, `(?s)cannot start.*did not start \(exit status 1\).*still serving`)
		assert.Equal(t, "200 two", fetch(url))
	})

	t.Run("outlives a crash, and reloads settings, messages and embedded files", func(t *testing.T) {
		assert.Contains(t, fetch(url+"/crash"), "502 ")
		out.Await(t, `ended \(exit status 3\)`)
		setAnswer(`"two"`)
		tooltest.Write(t, dir, "greeting.txt", "hi ", "locales/en.json", "{} ")
		out.Await(t, "ready at")
		tooltest.Write(t, dir, ".env", "BASE_URL=https://shop.example.com\n")
		out.Await(t, `\.env changed`)
		assert.Equal(t, "200 hi BASE_URL=https://shop.example.com\n{} ", fetch(url+"/files"))
		assert.NotContains(t, fetch(url+"/request"), "http://", "the application's own BASE_URL is not overridden")
		out.Await(t, "ready at")
	})

	require.NoError(t, stop())
	out.Await(t, "stopped cleanly")
	left, err := filepath.Glob(filepath.Join(dir, ".warlock", "dev-*"))
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestRefusesWhatTheApplicationWould(t *testing.T) {
	dir := t.TempDir()
	p := project.Project{Root: dir, Main: dir, Home: dir}
	t.Setenv("APP_ENV", "")
	tooltest.Write(t, dir, ".env", "HTTP_HOST=0.0.0.0\n")
	assert.ErrorContains(t, Run(t.Context(), p, Options{}), "APP_ENV is not set")

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = taken.Close() }()
	tooltest.Write(t, dir, ".env", fmt.Sprintf("HTTP_PORT=%d\n", taken.Addr().(*net.TCPAddr).Port))
	assert.ErrorContains(t, Run(t.Context(), p, Options{}), "choose another with --port")
}
