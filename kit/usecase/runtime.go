package usecase

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/ring"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/retry"
)

// maxNames bounds the use cases that have a history.
const maxNames = 1000

// Config holds for all the use cases of an application. Zero fields keep their defaults.
type Config struct {
	// Retry and Measure go underneath each use case's own options.
	Retry   []retry.Option
	Measure []measure.Option
	// History is the number of runs kept for each use case (100; none if negative),
	// and HistoryAge the age at which one is no longer shown (an hour).
	History    int
	HistoryAge time.Duration
	// Channels get every broadcast, besides the broker. NoBroadcast turns both off.
	Channels    []Channel
	NoBroadcast bool
}

// Runtime is what the use cases of one application share: settings, observers
// and history. Its zero value is ready, and it is safe for concurrent use.
type Runtime struct {
	notifier notifier

	mu        sync.Mutex
	settings  *Config
	observers []Observer
	history   map[string]*ring.Ring[Record]
	cut       context.CancelFunc
}

// From returns the runtime of the application that ctx belongs to, or nil outside one.
func From(ctx context.Context) *Runtime {
	rt, _ := ambient.Service[*Runtime](ctx)
	return rt
}

// Configure replaces the settings and empties the history. Observers stay.
func (rt *Runtime) Configure(s Config) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	rt.configure(s)
}

func (rt *Runtime) configure(s Config) {
	s.History, s.HistoryAge = cmp.Or(s.History, 100), cmp.Or(s.HistoryAge, time.Hour)
	s.Retry, s.Measure, s.Channels = slices.Clone(s.Retry), slices.Clone(s.Measure), slices.Clone(s.Channels)
	rt.settings, rt.history = &s, map[string]*ring.Ring[Record]{}
}

// Observe adds an observer of every run.
func (rt *Runtime) Observe(observer Observer) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	rt.observers = append(slices.Clip(rt.observers), observer)
}

// History returns the latest runs of a use case in this process, oldest first.
func (rt *Runtime) History(ctx context.Context, name string) []Record {
	now := ambient.From(ctx).App.Now()
	rt.mu.Lock()
	defer rt.mu.Unlock()
	records := rt.history[name]
	if records == nil {
		return nil
	}
	return slices.DeleteFunc(records.Values(), func(r Record) bool { return now.Sub(r.Ended) >= rt.settings.HistoryAge })
}

// Wait returns once the observers and channels have had every event so far.
func (rt *Runtime) Wait(ctx context.Context) error { return rt.notifier.pending.Wait(ctx) }

// Name is the connector's name.
func (rt *Runtime) Name() string { return "usecases" }

// Start is needed only after Stop.
func (rt *Runtime) Start(context.Context) error {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	rt.renew()
	return nil
}

// Stop lets observers and channels finish until ctx ends, and then cancels their context.
func (rt *Runtime) Stop(ctx context.Context) error {
	rt.mu.Lock()
	rt.prepare()
	cut := rt.cut
	rt.mu.Unlock()
	if err := rt.notifier.pending.Drain(ctx, cut); err != nil {
		return fmt.Errorf("usecase: observers: %w", err)
	}
	return nil
}

func (rt *Runtime) renew() {
	if life := rt.notifier.life.Load(); life == nil || (*life).Err() != nil {
		var life context.Context
		life, rt.cut = context.WithCancel(context.Background())
		rt.notifier.life.Store(&life)
	}
}

// prepare completes the zero value.
func (rt *Runtime) prepare() {
	if rt.settings == nil {
		rt.configure(Config{})
	}
	if rt.cut == nil {
		rt.renew()
	}
}

func (rt *Runtime) current() (*Config, []Observer) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	rt.prepare()
	return rt.settings, rt.observers
}

func (rt *Runtime) remember(record Record) {
	rt.mu.Lock()
	defer rt.mu.Unlock()
	records := rt.history[record.UseCase]
	if rt.settings.History < 0 || records == nil && len(rt.history) >= maxNames {
		return
	}
	if records == nil {
		records = &ring.Ring[Record]{}
		rt.history[record.UseCase] = records
	}
	records.Add(record, rt.settings.History)
}
