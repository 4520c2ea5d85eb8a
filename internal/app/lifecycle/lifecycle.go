// Package lifecycle starts connectors in order and stops them in reverse.
package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/suggest"
)

// Connector is anything with a lifetime.
type Connector interface {
	Name() string
	Start(ctx context.Context) error
	Stop(ctx context.Context) error
}

// DefaultPriority is that of a connector that states none. The built-in ones are all lower.
const DefaultPriority = 10

// grace is what each connector still gets once the time for stopping is used up.
const grace = time.Second

type entry struct {
	Connector
	priority int
	late     bool
}

// Set is an application's connectors. Add is for start-up; the rest is safe for concurrent use.
type Set struct {
	entries []entry

	mu      sync.Mutex
	running []Connector
}

// Add reads the optional methods Priority() int and Late() bool.
func (s *Set) Add(c Connector) error {
	priority := DefaultPriority
	if ranked, ok := c.(interface{ Priority() int }); ok {
		priority = ranked.Priority()
	}
	return s.AddAt(c, priority)
}

// AddAt is Add with a given priority.
func (s *Set) AddAt(c Connector, priority int) error {
	if slices.Contains(s.names(), c.Name()) {
		return fmt.Errorf("two connectors are named %q: rename one", c.Name())
	}
	phased, ok := c.(interface{ Late() bool })
	s.entries = append(s.entries, entry{c, priority, ok && phased.Late()})
	slices.SortStableFunc(s.entries, func(a, b entry) int { return cmp.Compare(a.priority, b.priority) })
	return nil
}

func (s *Set) names() (names []string) {
	for _, e := range s.entries {
		names = append(names, e.Name())
	}
	return names
}

// Phase lists the early or the late connectors, in order.
func (s *Set) Phase(late bool) (connectors []Connector) {
	for _, e := range s.entries {
		if e.late == late {
			connectors = append(connectors, e.Connector)
		}
	}
	return connectors
}

// Named lists the connectors of these names, in the order in which they start.
func (s *Set) Named(names ...string) ([]Connector, error) {
	var mistakes []error
	for _, name := range names {
		if !slices.Contains(s.names(), name) {
			mistakes = append(mistakes, fmt.Errorf("there is no connector named %s%s", name, suggest.Hint(name, s.names())))
		}
	}
	unwanted := func(c Connector) bool { return !slices.Contains(names, c.Name()) }
	return slices.DeleteFunc(append(s.Phase(false), s.Phase(true)...), unwanted), errors.Join(mistakes...)
}

// Start starts those of the connectors that are not running, and ends at the first that fails.
func (s *Set) Start(ctx context.Context, connectors ...Connector) error {
	for _, c := range connectors {
		if slices.ContainsFunc(s.Running(), func(running Connector) bool { return running.Name() == c.Name() }) {
			continue
		}
		err := ctx.Err()
		if err == nil {
			err = guarded(ctx, c.Start)
		}
		if err != nil {
			return fmt.Errorf("start %s: %w", c.Name(), err)
		}
		s.mu.Lock()
		s.running = append(s.running, c)
		s.mu.Unlock()
	}
	return nil
}

// Running lists what has started, in order.
func (s *Set) Running() []Connector {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.running)
}

// Stop stops the running connectors, last first. One that fails, or outlasts
// ctx, does not hold up the others.
func (s *Set) Stop(ctx context.Context) error {
	s.mu.Lock()
	stopping := s.running
	s.running = nil
	s.mu.Unlock()

	var failures []error
	for _, c := range slices.Backward(stopping) {
		if err := stop(ctx, c); err != nil {
			failures = append(failures, fmt.Errorf("stop %s: %w", c.Name(), err))
		}
	}
	return errors.Join(failures...)
}

func stop(ctx context.Context, c Connector) error {
	if ctx.Err() != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), grace)
		defer cancel()
	}
	done := make(chan error, 1)
	go func() { done <- guarded(ctx, c.Stop) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	// A connector that honours the deadline has the better explanation.
	select {
	case err := <-done:
		return err
	case <-time.After(grace):
		return errors.New("it did not stop in time")
	}
}

// Check asks every running connector that has a method Check(ctx) error, all at
// once. One that outlasts ctx fails with its error.
func (s *Set) Check(ctx context.Context, except ...string) map[string]error {
	answers := map[string]chan error{}
	for _, c := range s.Running() {
		if checker, ok := c.(interface{ Check(context.Context) error }); ok && !slices.Contains(except, c.Name()) {
			answer := make(chan error, 1)
			answers[c.Name()] = answer
			go func() { answer <- guarded(ctx, checker.Check) }()
		}
	}
	results := map[string]error{}
	for name, answer := range answers {
		select {
		case results[name] = <-answer:
		case <-ctx.Done():
			if results[name] = ctx.Err(); len(answer) > 0 {
				results[name] = <-answer
			}
		}
	}
	return results
}

// guarded turns a panic into an error, so that the other connectors still stop.
func guarded(ctx context.Context, call func(context.Context) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return call(ctx)
}
