// Package schedule runs jobs at the times of a cron expression.
//
// A [Job] is a connector: list it in a module's Connectors. It never overlaps
// itself, and when the application's cache is shared, each of its times runs on
// one replica only.
package schedule

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
)

// ErrRunning is what [Job.Run] returns when the job is already running, here or on another replica.
var ErrRunning = errors.New("the job is already running")

// Job is a function and its times. One value may serve several applications at
// once, as a module's does in parallel tests: each is told by its context.
type Job struct {
	name         string
	work         func(context.Context) error
	times        timetable
	timeout      time.Duration
	everyReplica bool
	err          error

	mu      sync.Mutex
	started map[*ambient.App]*runner
	busy    map[*ambient.App]bool
}

// runner is a job's loop in one application.
type runner struct {
	tasks background.Tasks
	// quit ends the loop, and cut the context of a run.
	quit, cut context.CancelFunc
}

// Option configures a Job.
type Option func(*Job)

// Timeout cancels the context of a run that lasts longer than d. By default there is no limit.
func Timeout(d time.Duration) Option { return func(j *Job) { j.timeout = d } }

// EveryReplica runs the job in each process, as for cleaning a local folder.
func EveryReplica() Option { return func(j *Job) { j.everyReplica = true } }

// Cron returns a job. Its name identifies it across replicas. The expression has
// five fields, or six with seconds first, or is one of @hourly, @daily, @weekly,
// @monthly, @yearly and "@every 90s". It is read in the application's time zone,
// unless it starts like "CRON_TZ=Europe/Paris ". A mistake is reported by [Job.Err] and by Start.
func Cron(name, expression string, work func(context.Context) error, options ...Option) *Job {
	j := &Job{name: name, work: work, started: map[*ambient.App]*runner{}, busy: map[*ambient.App]bool{}}
	for _, option := range options {
		option(j)
	}
	var err error
	j.times, err = parse(expression)
	if name == "" || work == nil {
		err = errors.Join(err, errors.New("a job needs a name and a function"))
	}
	j.err = j.wrap(err)
	return j
}

// Err reports a mistake in the arguments of [Cron].
func (j *Job) Err() error { return j.err }

// Next is the job's first time after t, read in the zone of t unless the
// expression names one. It is zero if the job has a mistake.
func (j *Job) Next(t time.Time) time.Time {
	if j.err != nil {
		return time.Time{}
	}
	return j.times.next(t)
}

// Name is the connector's name: "schedule:" and the job's.
func (j *Job) Name() string { return "schedule:" + j.name }

// Late reports that the job starts only in a process that serves, once all else is ready.
func (j *Job) Late() bool { return true }

// Start begins to wait for the job's times. Runs get the values of ctx, but not its cancellation.
func (j *Job) Start(ctx context.Context) error {
	if j.err != nil {
		return j.err
	}
	app := ambient.From(ctx).App
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.started[app] != nil {
		return nil
	}
	r := &runner{}
	var looping context.Context
	ctx, r.cut = context.WithCancel(context.WithoutCancel(ctx))
	looping, r.quit = context.WithCancel(ctx)
	j.started[app] = r
	r.tasks.Go(func() { j.loop(ctx, looping) })
	return nil
}

// Stop starts no more runs, and lets one in progress finish until ctx ends. It
// stops the job in the application of ctx, or everywhere if ctx belongs to none.
func (j *Job) Stop(ctx context.Context) error {
	own, none := ambient.From(ctx).App, ambient.From(context.Background()).App
	var stopping []*runner
	j.mu.Lock()
	for app, r := range j.started {
		if own == app || own == none {
			r.quit()
			stopping = append(stopping, r)
			delete(j.started, app)
		}
	}
	j.mu.Unlock()
	var err error
	for _, r := range stopping {
		err = errors.Join(err, r.tasks.Drain(ctx, r.cut))
	}
	return j.wrap(err)
}

// Run runs the job now, under its lock and timeout, as from a command or a test.
// The job need not be started. A panic becomes the error.
func (j *Job) Run(ctx context.Context) error {
	if j.err != nil {
		return j.err
	}
	return j.wrap(j.run(ctx))
}

// loop runs the job on its own goroutine, so the times that pass during a run are skipped.
func (j *Job) loop(ctx, looping context.Context) {
	zone := ambient.From(ctx).App.Location()
	for due := j.times.next(time.Now().In(zone)); !due.IsZero() && sleepUntil(looping, due); {
		j.runDue(ctx, due)
		// A clock that was set back must not bring a time round again.
		if now := time.Now().In(zone); now.After(due) {
			due = now
		}
		due = j.times.next(due)
	}
}

// sleepUntil looks at the wall clock every minute, since a timer follows neither
// a clock that is set nor a machine that is suspended.
func sleepUntil(ctx context.Context, due time.Time) bool {
	for left := time.Until(due); left > 0 && ctx.Err() == nil; left = time.Until(due) {
		select {
		case <-time.After(min(left, time.Minute)):
		case <-ctx.Done():
		}
	}
	return ctx.Err() == nil
}

func (j *Job) runDue(ctx context.Context, due time.Time) {
	logger := background.Logger(ctx).With("job", j.name, "due", due)
	began := time.Now()
	if late := began.Sub(due); late > maxLateness {
		logger.WarnContext(ctx, "schedule: skipped, since its time passed while the process was not running", "late", late)
		return
	}
	ours, err := j.claim(ctx, due)
	if ours {
		err = j.run(ctx)
	}
	switch {
	case errors.Is(err, ErrRunning):
		logger.WarnContext(ctx, "schedule: skipped, since an earlier run has not finished")
	case err != nil:
		logger.ErrorContext(ctx, "schedule: the job failed", "error", err)
	case ours:
		logger.DebugContext(ctx, "schedule: the job ran", "took", time.Since(began))
	}
}

func (j *Job) run(ctx context.Context) error {
	ctx, unlock, err := j.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	if j.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, j.timeout)
		defer cancel()
	}
	err = background.Call(func() error { return j.work(ctx) })
	if cause := context.Cause(ctx); err != nil && errors.Is(cause, errLockLost) && !errors.Is(err, cause) {
		return fmt.Errorf("%w: %w", cause, err)
	}
	return err
}

func (j *Job) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("schedule: job %q: %w", j.name, err)
}
