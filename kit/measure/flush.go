package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/warlock/warlock/kit/internal/background"
)

// Channel takes a profiler's statistics somewhere, such as to a metrics service.
type Channel func(ctx context.Context, stats []Stats) error

// Table is a channel that prints one line for each name.
func Table(w io.Writer) Channel {
	return func(_ context.Context, stats []Stats) error {
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		lines := []byte("NAME\tCOUNT\tERRORS\tMIN\tMEAN\tP50\tP90\tP95\tP99\tMAX\n")
		for _, s := range stats {
			lines = fmt.Appendf(lines, "%s\t%d\t%d", s.Name, s.Count, s.Errors)
			for _, latency := range []time.Duration{s.Min, s.Mean, s.P50, s.P90, s.P95, s.P99, s.Max} {
				lines = fmt.Appendf(lines, "\t%v", latency.Round(time.Microsecond))
			}
			lines = append(lines, '\n')
		}
		if _, err := table.Write(lines); err != nil {
			return err
		}
		return table.Flush()
	}
}

// Flush gives the statistics, if there are any, to every channel, even when one
// fails or panics. It resets nothing.
func (p *Profiler) Flush(ctx context.Context) error {
	channels := p.settings.Load().Channels
	if len(channels) == 0 {
		return nil
	}
	stats := p.All()
	if len(stats) == 0 {
		return nil
	}
	var failures []error
	for i, channel := range channels {
		if err := background.Call(func() error { return channel(ctx, slices.Clone(stats)) }); err != nil {
			failures = append(failures, fmt.Errorf("measure: channel %d: %w", i+1, err))
		}
	}
	return errors.Join(failures...)
}

// Name is the connector's name.
func (p *Profiler) Name() string { return "measure" }

// Start begins the periodic flushes. Channels get the values of ctx, but not its cancellation.
func (p *Profiler) Start(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.quit != nil {
		return nil
	}
	ctx, p.cut = context.WithCancel(context.WithoutCancel(ctx))
	var looping context.Context
	looping, p.quit = context.WithCancel(ctx)
	if every := p.settings.Load().FlushEvery; every > 0 {
		p.flushing.Go(func() { p.flushEvery(ctx, every, looping.Done()) })
	}
	return nil
}

func (p *Profiler) flushEvery(ctx context.Context, every time.Duration, quit <-chan struct{}) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		select {
		case <-quit:
			return
		case <-ticker.C:
		}
		if err := p.Flush(ctx); err != nil {
			background.Logger(ctx).ErrorContext(ctx, "measure: a flush failed", "error", err)
		}
	}
}

// Stop ends the periodic flushes, and flushes once more.
func (p *Profiler) Stop(ctx context.Context) error {
	p.mu.Lock()
	quit, cut := p.quit, p.cut
	p.quit, p.cut = nil, nil
	p.mu.Unlock()
	if quit == nil {
		return nil
	}
	quit()
	if err := p.flushing.Drain(ctx, cut); err != nil {
		return fmt.Errorf("measure: %w", err)
	}
	return p.Flush(ctx)
}
