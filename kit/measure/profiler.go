package measure

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/internal/ring"
)

// Other is the name under which measurements go once a profiler has [Config].MaxNames names.
const Other = "(other)"

const maxNameBytes = 200

// Capture says which calls leave a [Snapshot].
type Capture int

// Values are kept by reference, so capture them only where that is safe and small.
const (
	CaptureErrors Capture = 1 << iota
	CaptureValues
	CaptureAll = CaptureErrors | CaptureValues
)

// Config sets up a [Profiler]. Zero fields keep their defaults.
type Config struct {
	// Defaults are options for every measurement.
	Defaults []Option
	// MaxNames bounds the names (1,000), and MaxSamples the latest latencies kept for each (1,000).
	MaxNames, MaxSamples int
	// Capture is by default nothing. MaxSnapshots is for each name (100).
	Capture      Capture
	MaxSnapshots int
	// Channels get the statistics on Flush, on Stop, and every FlushEvery after Start if that is set.
	Channels   []Channel
	FlushEvery time.Duration
}

// Stats sum up one name. The latencies are those of its latest samples, by
// nearest rank; the counts are of all its calls.
type Stats struct {
	Name                string
	Count, Errors       int64
	ErrorRate           float64
	Min, Mean, Max      time.Duration
	P50, P90, P95, P99  time.Duration
	FirstSeen, LastSeen time.Time
}

// Snapshot is a whole result, with the function's value if it succeeded.
type Snapshot struct {
	Result
	Value any
}

// Profiler collects measurements by name. It is safe for concurrent use.
type Profiler struct {
	settings atomic.Pointer[Config]

	mu     sync.RWMutex
	series map[string]*series

	flushing background.Tasks
	// quit ends the flush loop and cut its context; both are nil unless started.
	quit, cut context.CancelFunc
}

type series struct {
	// The limits are those in force when the series began.
	*Config

	mu            sync.Mutex
	count, errors int64
	first, last   time.Time
	samples       ring.Ring[time.Duration]
	snapshots     ring.Ring[Snapshot]
}

// NewProfiler returns an empty profiler. Only periodic flushes need it to be started.
func NewProfiler(settings Config) *Profiler {
	p := &Profiler{}
	p.Configure(settings)
	return p
}

// From returns the profiler of the application that ctx belongs to, or nil outside one.
func From(ctx context.Context) *Profiler {
	p, _ := ambient.Service[*Profiler](ctx)
	return p
}

// Configure replaces the settings and forgets what was measured. FlushEvery counts from the next Start.
func (p *Profiler) Configure(s Config) {
	s.MaxNames, s.MaxSamples, s.MaxSnapshots = cmp.Or(max(s.MaxNames, 0), 1000), cmp.Or(max(s.MaxSamples, 0), 1000), cmp.Or(max(s.MaxSnapshots, 0), 100)
	s.Defaults, s.Channels = slices.Clone(s.Defaults), slices.Clone(s.Channels)
	p.settings.Store(&s)
	p.Reset()
}

// Reset forgets what was measured.
func (p *Profiler) Reset() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.series = map[string]*series{}
}

func (p *Profiler) record(result Result, value func() any) {
	s := p.find(result.Name)
	if s == nil {
		s = p.add(result.Name)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.count++; s.count == 1 {
		s.first = result.Started
	}
	s.last = result.Started
	s.samples.Add(result.Latency, s.MaxSamples)
	switch {
	case result.Err != nil:
		s.errors++
		if s.Capture&CaptureErrors != 0 {
			s.snapshots.Add(Snapshot{Result: result}, s.MaxSnapshots)
		}
	case s.Capture&CaptureValues != 0:
		s.snapshots.Add(Snapshot{Result: result, Value: value()}, s.MaxSnapshots)
	}
}

func shorten(name string) string {
	if len(name) <= maxNameBytes {
		return name
	}
	return strings.ToValidUTF8(name[:maxNameBytes], "")
}

func (p *Profiler) find(name string) *series {
	p.mu.RLock()
	defer p.mu.RUnlock()
	return p.series[shorten(name)]
}

func (p *Profiler) add(name string) *series {
	p.mu.Lock()
	defer p.mu.Unlock()
	settings := p.settings.Load()
	if name = shorten(name); p.series[name] == nil && len(p.series) >= settings.MaxNames {
		name = Other
	}
	if p.series[name] == nil {
		p.series[strings.Clone(name)] = &series{Config: settings}
	}
	return p.series[name]
}

// Stats returns the statistics of a name, and false if it was never measured.
func (p *Profiler) Stats(name string) (Stats, bool) {
	s := p.find(name)
	if s == nil {
		return Stats{}, false
	}
	s.mu.Lock()
	stats := Stats{Name: name, Count: s.count, Errors: s.errors, FirstSeen: s.first, LastSeen: s.last}
	samples := s.samples.Values()
	s.mu.Unlock()
	if len(samples) == 0 {
		return Stats{}, false
	}

	slices.Sort(samples)
	var sum time.Duration
	for _, sample := range samples {
		sum += sample
	}
	rank := func(percent int) time.Duration { return samples[(len(samples)*percent+99)/100-1] }
	stats.ErrorRate = float64(stats.Errors) / float64(stats.Count)
	stats.Min, stats.Mean, stats.Max = samples[0], sum/time.Duration(len(samples)), rank(100)
	stats.P50, stats.P90, stats.P95, stats.P99 = rank(50), rank(90), rank(95), rank(99)
	return stats, true
}

// All returns the statistics of every name, in order of name.
func (p *Profiler) All() []Stats {
	p.mu.RLock()
	names := slices.Sorted(maps.Keys(p.series))
	p.mu.RUnlock()
	var all []Stats
	for _, name := range names {
		if stats, ok := p.Stats(name); ok {
			all = append(all, stats)
		}
	}
	return all
}

// Snapshots returns those kept for a name, oldest first.
func (p *Profiler) Snapshots(name string) []Snapshot {
	s := p.find(name)
	if s == nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.snapshots.Values()
}
