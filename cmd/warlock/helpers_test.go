package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
	_ "github.com/warlock/warlock/testing" // A change to the framework must end go test's cached result.
)

// toolDir holds the tool, which is built once.
var toolDir string

func TestMain(m *testing.M) {
	var err error
	if toolDir, err = os.MkdirTemp("", "warlock-tool-"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer func() { _ = os.RemoveAll(toolDir) }()
	m.Run()
}

var buildTool = sync.OnceValues(func() ([]byte, error) {
	// Generated projects are built offline, so the cache must hold all that go.mod lists.
	if out, err := exec.Command("go", "mod", "download").CombinedOutput(); err != nil {
		return out, err
	}
	return exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", toolDir, ".").CombinedOutput()
})

var appSetting = regexp.MustCompile(`^(APP_\w+|\w+_URL|HTTP_(HOST|PORT)|JWT_SECRET|LOG_LEVEL|API_DOCS)=`)

// shell runs programs in a folder, offline and without the settings of whoever runs the tests.
type shell struct {
	t        *testing.T
	dir, bin string
	env      []string
}

func newShell(t *testing.T) shell {
	out, err := buildTool()
	require.NoError(t, err, "%s", out)
	return shell{t, t.TempDir(), toolDir, []string{"GOPROXY=off", "GOSUMDB=off", "GOWORK=off"}}
}

func (s shell) in(t *testing.T, dir string) shell {
	s.t, s.dir = t, filepath.Join(s.dir, dir)
	return s
}

func (s shell) with(env ...string) shell {
	s.env = append(slices.Clip(s.env), env...)
	return s
}

// command splits the line at spaces, and adds more as they are.
func (s shell) command(line string, more ...string) *exec.Cmd {
	words := append(strings.Fields(line), more...)
	if words[0] == "warlock" {
		words[0] = s.tool()
	}
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = s.dir
	cmd.Env = append(slices.DeleteFunc(cmd.Environ(), appSetting.MatchString), s.env...)
	return cmd
}

func (s shell) tool() string {
	if runtime.GOOS == "windows" {
		return filepath.Join(s.bin, "warlock.exe")
	}
	return filepath.Join(s.bin, "warlock")
}

func (s shell) run(line string, more ...string) string {
	s.t.Helper()
	out, err := s.command(line, more...).CombinedOutput()
	require.NoError(s.t, err, "%s\n%s", line, out)
	return string(out)
}

func (s shell) fail(line string, more ...string) string {
	s.t.Helper()
	out, err := s.command(line, more...).CombinedOutput()
	require.Error(s.t, err, "%s\n%s", line, out)
	return string(out)
}

func (s shell) replace(file, old, updated string) {
	s.t.Helper()
	text := tooltest.Read(s.t, s.dir, file)
	require.Contains(s.t, text, old)
	tooltest.Write(s.t, s.dir, file, strings.Replace(text, old, updated, 1))
}

// background starts a server. stop sends it SIGTERM, or kills it where there is none, and says how it ended.
func (s shell) background(line string, more ...string) (out *tooltest.Output, stop func() error) {
	s.t.Helper()
	cmd := s.command(line, more...)
	out = new(tooltest.Output)
	cmd.Stdout, cmd.Stderr = out, out
	require.NoError(s.t, cmd.Start())
	ended := make(chan error, 1)
	go func() {
		ended <- cmd.Wait()
		out.End()
	}()
	stop = sync.OnceValue(func() error {
		if cmd.Process.Signal(syscall.SIGTERM) != nil {
			_ = cmd.Process.Kill()
		}
		return <-ended
	})
	s.t.Cleanup(func() { _ = stop() })
	return out, stop
}

// client calls an application.
type client struct {
	t          *testing.T
	url, token string
}

func (c client) call(request, body string, status int) string {
	c.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(c.t.Context(), method, c.url+path, strings.NewReader(body))
	require.NoError(c.t, err)
	r.Header.Set("Content-Type", "application/json")
	if c.token != "" {
		r.Header.Set("Authorization", "Bearer "+c.token)
	}
	answer, err := http.DefaultClient.Do(r)
	require.NoError(c.t, err)
	defer func() { _ = answer.Body.Close() }()
	text, err := io.ReadAll(answer.Body)
	require.NoError(c.t, err)
	require.Equal(c.t, status, answer.StatusCode, "%s: %s", request, text)
	return string(text)
}

func (c client) registered() client {
	c.t.Helper()
	var answer struct {
		Tokens struct{ AccessToken struct{ Token string } }
	}
	text := c.call("POST /auth/register", `{"name":"Ada","email":"ada@example.com","password":"correct horse"}`, 201)
	require.NoError(c.t, json.Unmarshal([]byte(text), &answer))
	c.token = answer.Tokens.AccessToken.Token
	return c
}
