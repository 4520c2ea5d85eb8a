//go:build unix

package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	goredis "github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
)

// patience bounds what should happen at once. It is under the shop's 25 s for
// stopping and its minute for reading, so waiting for those cannot pass a test.
const patience = 20 * time.Second

var buildDir string

func TestMain(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(buildDir)
}

var built = sync.OnceValues(func() (binary string, err error) {
	// The go command reruns a test when a folder that it has read changes.
	sources, err := exec.Command("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", "../../example").Output()
	if err != nil {
		return "", err
	}
	for dir := range strings.Lines(string(sources)) {
		if _, err := os.ReadDir(strings.TrimSpace(dir)); err != nil {
			return "", err
		}
	}
	if buildDir, err = os.MkdirTemp("", "warlock-drill"); err != nil {
		return "", err
	}
	return shop.Build(context.Background(), buildDir)
})

// deploy returns a shop on an empty database of one of the three kinds.
func deploy(t *testing.T, dialect string) *shop.Shop {
	t.Helper()
	server := "sqlite::memory:"
	if dialect != "sqlite" {
		server = testenv.URL(t, "TEST_"+strings.ToUpper(dialect)+"_URL")
	}
	binary, err := built()
	require.NoError(t, err)
	url, drop, err := orm.Scratch(t.Context(), server)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, drop(context.Background())) })
	return shop.New(binary, t.TempDir(), url)
}

func onEachDatabase(t *testing.T, test func(*testing.T, *shop.Shop)) {
	t.Parallel()
	for _, dialect := range []string{"sqlite", "postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			test(t, deploy(t, dialect))
		})
	}
}

// shareRedis gives the shop the test Redis, and removes its keys afterwards.
func shareRedis(t *testing.T, s *shop.Shop) {
	t.Helper()
	s.Env["CACHE_URL"] = testenv.URL(t, "TEST_REDIS_URL")
	options, err := goredis.ParseURL(s.Env["CACHE_URL"])
	require.NoError(t, err)
	t.Cleanup(func() {
		ctx, redis := context.Background(), goredis.NewClient(options)
		for key := range redis.Scan(ctx, 0, s.Env["APP_NAME"]+":*", 1000).Iterator().Vals(ctx) {
			assert.NoError(t, redis.Del(ctx, key).Err())
		}
		assert.NoError(t, redis.Close())
	})
}

// replica is a process whose failures end the test.
type replica struct {
	*shop.Process
	t *testing.T
}

func start(t *testing.T, s *shop.Shop) replica {
	t.Helper()
	p, err := s.Start(t.Context())
	require.NoError(t, err)
	t.Cleanup(func() {
		if p.Kill(); t.Failed() {
			t.Log("the shop's errors:\n" + p.Errors())
		}
	})
	return replica{p, t}
}

func prepareAndStart(t *testing.T, s *shop.Shop) replica {
	t.Helper()
	require.NoError(t, s.Prepare(t.Context()))
	return start(t, s)
}

func (r replica) expect(status int, request shop.Request) shop.Answer {
	r.t.Helper()
	a := r.Send(r.t.Context(), request)
	require.NoError(r.t, a.Want(status), request.Line)
	return a
}

func (r replica) login(name string) string {
	r.t.Helper()
	token, err := r.Login(r.t.Context(), name)
	require.NoError(r.t, err)
	return token
}

func (r replica) register(name string) string {
	r.t.Helper()
	token, err := r.Register(r.t.Context(), name)
	require.NoError(r.t, err)
	return token
}

func orderOf(token, key, product string, quantity int) shop.Request {
	return shop.Request{
		Line: placeOrder, Token: token, Header: map[string]string{"Idempotency-Key": key},
		Body: fmt.Sprintf(`{"lines":[{"product_id":%q,"quantity":%d}]}`, product, quantity),
	}
}

// wire is a connection for requests that net/http would not send.
type wire struct {
	net.Conn
	answers *bufio.Reader
}

func (r replica) dial() (wire, error) {
	conn, err := net.Dial("tcp", r.Addr)
	if err != nil {
		return wire{}, err
	}
	r.t.Cleanup(func() { _ = conn.Close() })
	return wire{conn, bufio.NewReader(conn)}, conn.SetDeadline(time.Now().Add(patience))
}

// open connects, and sends text.
func (r replica) open(text string) wire {
	r.t.Helper()
	w, err := r.dial()
	require.NoError(r.t, err)
	_, err = io.WriteString(w, text)
	require.NoError(r.t, err)
	return w
}

func (w wire) answer() shop.Answer {
	response, err := http.ReadResponse(w.answers, nil)
	if err != nil {
		return shop.Answer{Err: err}
	}
	defer func() { _ = response.Body.Close() }()
	return shop.Read(response)
}

func head(line string, headers ...string) string {
	return strings.Join(append([]string{line + " HTTP/1.1", "Host: shop.test"}, headers...), "\r\n") + "\r\n\r\n"
}
