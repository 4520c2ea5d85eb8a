package redis

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/kit/cache/internal/store"
)

const probeEvery = 100 * time.Millisecond

var errStopped = errors.New("the cache is stopped")

// server is a [store.Store] that fails fast during an outage.
//
// When a command gets no answer, a probe tries a new connection. If that fails
// too, the pool is dropped, since its connections may be dead without knowing
// it, and every call fails at once until a probe succeeds.
type server struct {
	options *goredis.Options

	mu sync.RWMutex
	// pool is nil until it is needed, and while down is set.
	pool *client
	down error
	// answers counts successful pings, so that an older, failed one cannot overrule them.
	answers atomic.Uint64
	// cancelProbe is set while a probe runs.
	cancelProbe context.CancelFunc
	probing     sync.WaitGroup
}

func newServer(options *goredis.Options) *server { return &server{options: options} }

func (s *server) Start(ctx context.Context) error {
	s.mu.Lock()
	s.down = nil
	s.mu.Unlock()
	return s.judge(s.ping(ctx))
}

// Check falls back to a new connection, so it ends an outage that is over.
func (s *server) Check(ctx context.Context) error {
	if pool, _ := s.acquire(); pool != nil && pool.Ping(ctx).Err() == nil {
		s.answered()
		return nil
	}
	return s.judge(s.ping(ctx))
}

func (s *server) Stop() error {
	s.mu.Lock()
	s.fail(errStopped)
	if s.cancelProbe != nil {
		s.cancelProbe()
	}
	s.mu.Unlock()
	s.probing.Wait()
	return nil
}

// run calls the server and judges its error.
func (s *server) run(ctx context.Context, command func(*goredis.Client) error) error {
	pool, err := s.acquire()
	if err != nil {
		return s.describe(err)
	}
	if err = command(pool.Client); err == nil {
		return nil
	}
	if gaveUp := store.Abandoned(ctx); gaveUp != nil {
		return gaveUp
	}
	if _, answered := errors.AsType[goredis.Error](err); !answered {
		s.suspect()
	}
	return s.describe(err)
}

func (s *server) acquire() (*client, error) {
	s.mu.RLock()
	pool, down := s.pool, s.down
	s.mu.RUnlock()
	if pool != nil || down != nil {
		return pool, down
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pool == nil && s.down == nil {
		s.pool = newClient(*s.options)
	}
	return s.pool, s.down
}

func (s *server) suspect() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancelProbe != nil || s.stopped() {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	s.cancelProbe = cancel
	s.probing.Go(func() {
		defer cancel()
		for s.probe(ctx) {
			select {
			case <-ctx.Done():
			case <-time.After(probeEvery):
			}
		}
	})
}

// probe reports whether the outage goes on.
func (s *server) probe(ctx context.Context) bool {
	answers := s.answers.Load()
	err := s.ping(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.answers.Load() != answers || ctx.Err() != nil {
		s.cancelProbe = nil
		return false
	}
	s.fail(err)
	return true
}

// ping tries a new connection. An answer ends an outage.
func (s *server) ping(ctx context.Context) error {
	s.mu.RLock()
	stopped := s.stopped()
	s.mu.RUnlock()
	if stopped {
		return errStopped
	}
	options := *s.options
	options.MinIdleConns = 0
	trial := newClient(options)
	defer trial.close()
	// A blocked read ends only when its connection is closed.
	defer context.AfterFunc(ctx, trial.close)()
	if err := trial.Ping(ctx).Err(); err != nil {
		return err
	}
	s.answered()
	return nil
}

func (s *server) answered() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.answers.Add(1)
	if !s.stopped() {
		s.down = nil
	}
}

// fail and stopped are called with mu held.
func (s *server) fail(cause error) {
	s.down = cause
	if s.pool != nil {
		s.pool.close()
		s.pool = nil
	}
}

func (s *server) stopped() bool { return errors.Is(s.down, errStopped) }

// describe keeps only the text of err: a dial that timed out matches
// context.DeadlineExceeded, which callers would take for their own deadline.
func (s *server) describe(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("redis at %s: %s", s.options.Addr, err.Error())
}

// notReady starts the replies of a server that has nothing against the settings.
var notReady = []string{"LOADING ", "BUSY ", "MASTERDOWN ", "ERR max number of clients"}

// judge is describe for a ping, and marks an outage as one.
func (s *server) judge(err error) error {
	away := outage.Unreachable(err)
	if reply, answered := errors.AsType[goredis.Error](err); answered {
		away = slices.ContainsFunc(notReady, func(start string) bool { return strings.HasPrefix(reply.Error(), start) })
	}
	if away {
		return &outage.Error{Cause: s.describe(err)}
	}
	return s.describe(err)
}
