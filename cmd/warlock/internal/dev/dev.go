// Package dev runs an application while it is being written. It holds the public
// port itself and passes requests to the application on a private one, so that a
// restart makes them wait and never fail.
package dev

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/internal/app/settings"
	"github.com/warlock/warlock/kit/config"
)

// quiet is how long the files must rest before a build, since one save can be several writes.
const quiet = 100 * time.Millisecond

// Options are those of one run. Port overrides the application's settings unless it is nil.
type Options struct {
	Port           *uint16
	Stdout, Stderr io.Writer
}

type session struct {
	Options
	project   project.Project
	gate      *gate
	changed   <-chan string
	publicURL string
	// builds holds a folder for each build, since Windows cannot replace a running program.
	builds string
	// lastGood is the newest binary that has started. server is nil when none is running.
	lastGood string
	server   *server
}

// Run serves the project, rebuilding it on every change, until ctx ends.
func Run(ctx context.Context, p project.Project, options Options) error {
	s := &session{Options: options, project: p, gate: newGate()}
	public, err := s.settings()
	if err != nil {
		return err
	}
	if s.Port != nil {
		public.Port = *s.Port
	}
	listener, err := net.Listen("tcp", public.Addr())
	if err != nil {
		return fmt.Errorf("%w\nStop the program that has the port, or choose another with --port", err)
	}
	s.publicURL = urlOf(listener.Addr().(*net.TCPAddr))
	front := &http.Server{Handler: s.gate.handler(len(public.TrustedProxies) > 0), ReadHeaderTimeout: time.Minute}
	go func() { _ = front.Serve(listener) }() // It ends with Close.
	defer func() { _ = front.Close() }()

	scratch, err := p.Scratch()
	if err != nil {
		return err
	}
	if s.builds, err = os.MkdirTemp(scratch, "dev-"); err != nil {
		return err
	}
	w, err := watch(p, func(err error) { s.say("%v", err) })
	if err == nil {
		defer w.close()
		s.changed = w.changed
		s.loop(ctx)
	}
	return errors.Join(err, os.RemoveAll(s.builds))
}

func (s *session) settings() (settings.Settings, error) {
	source, err := config.Load(s.project.Home)
	if err != nil {
		return settings.Settings{}, err
	}
	return settings.Read(source)
}

func urlOf(address *net.TCPAddr) string {
	host := address.IP.String()
	if address.IP.IsUnspecified() {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(address.Port))
}

func (s *session) loop(ctx context.Context) {
	defer s.stop()
	s.say("building for %s", s.publicURL)
	s.reload(ctx)
	for {
		var ended <-chan struct{}
		if s.server != nil {
			ended = s.server.Done
		}
		select {
		case <-ctx.Done():
			return
		case <-ended:
			s.gate.open("")
			s.say("the application ended (%s); waiting for a change", s.server.Outcome())
			s.server = nil
		case file := <-s.changed:
			// From here on, whoever saved the file gets the new answer and never the old.
			s.gate.shut()
			s.say("%s changed", file)
			s.reload(ctx)
		}
	}
}

// reload builds and starts the code as it is now. If it cannot, the last good build goes on.
func (s *session) reload(ctx context.Context) {
	began := time.Now()
	binary, env, err := s.prepare(ctx)
	if err == nil {
		err = s.replace(ctx, binary, env)
	}
	switch {
	case ctx.Err() != nil:
	case err == nil:
		s.say("ready at %s (%.1f s)", s.publicURL, time.Since(began).Seconds())
	case s.server != nil:
		s.say("%v", err)
		s.say("the last good build is still serving")
	default:
		s.say("%v", err)
		s.say("waiting for a change")
	}
	if s.server == nil {
		s.gate.open("")
	} else {
		s.gate.open(s.server.address)
	}
}

// prepare builds until no file has changed during the build.
func (s *session) prepare(ctx context.Context) (binary string, env []string, err error) {
	dir, err := os.MkdirTemp(s.builds, "")
	if err != nil {
		return "", nil, err
	}
	for stale := true; stale && ctx.Err() == nil; stale = len(s.changed) > 0 {
		for resting := false; !resting && ctx.Err() == nil; {
			select {
			case <-s.changed:
			case <-time.After(quiet):
				resting = true
			}
		}
		binary, err = s.project.Compile(ctx, dir)
	}
	if err = errors.Join(err, ctx.Err()); err == nil {
		env, err = s.environment()
	}
	if err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(dir))
	}
	return binary, env, nil
}

func (s *session) say(format string, args ...any) {
	_, _ = fmt.Fprintf(s.Stderr, "warlock: "+format+"\n", args...)
}
