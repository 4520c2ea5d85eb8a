package lifecycle

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/outage"
)

const (
	watchEvery   = time.Second
	watchTimeout = 15 * time.Second
)

// Service is a connector that can tell whether its server answers.
type Service interface {
	Connector
	Check(ctx context.Context) error
}

// Dispensable lets a service start while its server is away. Any other failure
// still fails the start. It logs the outage, and how it ends.
func Dispensable(s Service, logger *slog.Logger) Connector {
	return &dispensable{Service: s, logger: logger.With("connector", s.Name()), endWatch: func() {}}
}

type dispensable struct {
	Service
	logger   *slog.Logger
	endWatch context.CancelFunc
	watching sync.WaitGroup
}

func (d *dispensable) Start(ctx context.Context) error {
	err := d.Service.Start(ctx)
	away := outage.Of(err)
	if away == nil || ctx.Err() != nil {
		return err
	}
	d.logger.WarnContext(ctx, "starting degraded: a server cannot be reached, and will be used once it answers", "error", err)
	if away.CarryOn != nil {
		away.CarryOn()
	}
	ctx, d.endWatch = context.WithCancel(context.WithoutCancel(ctx))
	d.watching.Go(func() { d.watch(ctx) })
	return nil
}

// watch reports the mistake in the settings that the outage may have hidden.
func (d *dispensable) watch(ctx context.Context) {
	for reported := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(watchEvery):
		}
		asking, cancel := context.WithTimeout(ctx, watchTimeout)
		err := d.Check(asking)
		answered := outage.Of(err) == nil && asking.Err() == nil
		cancel()
		switch {
		case err == nil:
			d.logger.InfoContext(ctx, "the server that was missing at the start is in use now")
			return
		case answered && !reported:
			d.logger.ErrorContext(ctx, "still degraded, and no longer by an outage: check the settings", "error", err)
			reported = true
		}
	}
}

func (d *dispensable) Stop(ctx context.Context) error {
	d.endWatch()
	d.watching.Wait()
	return d.Service.Stop(ctx)
}
