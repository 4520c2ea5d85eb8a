//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/servers"
)

// recoveryLimit is how long replicas may take to be ready after an outage is over.
const recoveryLimit = 15 * time.Second

// spared says which requests must succeed, whatever else is down.
type spared int

const (
	nothing spared = iota
	// allButOrders leaves out orders, whose Idempotency-Key needs Redis.
	allButOrders
	// allAnswered lets a request go without an answer, but not get a 5xx.
	allAnswered
	everything
)

type outage struct {
	name   string
	spares spared
	begin  func() error
	end    func(context.Context) error
}

func (f *fleet) killing() outage {
	var next int
	return outage{name: "a replica is killed", spares: allAnswered, end: f.fill, begin: func() error {
		next++
		f.replicas[next%len(f.replicas)].Swap(nil).Kill()
		return nil
	}}
}

func ending(name string, server *servers.Server, signal syscall.Signal, spares spared) outage {
	return outage{name: name, spares: spares, end: server.Start, begin: func() error {
		server.End(signal)
		return nil
	}}
}

func freezing(name string, server *servers.Server) outage {
	return outage{
		name: name, spares: allButOrders,
		begin: func() error { return server.Signal(syscall.SIGSTOP) },
		end:   func(context.Context) error { return server.Signal(syscall.SIGCONT) },
	}
}

// drill runs one deployment through its outages, and returns all that it finds wrong.
func drill(ctx context.Context, s settings, f *fleet, outages []outage) (err error) {
	defer func() { err = errors.Join(err, f.stop()) }()
	traffic, err := open(ctx, f, customers)
	if err != nil {
		return err
	}
	stopTraffic := traffic.start(ctx, s.seed)
	err = suffer(ctx, s, traffic, outages)
	stopTraffic()
	traffic.tally.print()
	if err != nil {
		return err
	}

	err = errors.Join(traffic.settle(ctx), traffic.tally.err())
	stored, readErr := readBooks(ctx, f.shop.Env["DATABASE_URL"])
	if readErr != nil {
		return errors.Join(err, readErr)
	}
	traffic.ledger.print()
	return errors.Join(err, audit(traffic.ledger, stored), traffic.compareCached(ctx, stored))
}

func suffer(ctx context.Context, s settings, traffic *load, outages []outage) error {
	for range s.rounds {
		for _, o := range outages {
			pause(ctx, s.calm)
			if err := traffic.during(ctx, o, s.down); err != nil {
				return fmt.Errorf("%s: %w", o.name, err)
			}
		}
	}
	pause(ctx, s.calm)
	return context.Cause(ctx)
}

// during strikes in the middle of a rush of orders, and returns when the fleet has recovered.
func (l *load) during(ctx context.Context, o outage, down time.Duration) error {
	l.rush.Store(true)
	enough := l.placed.Load() + 10
	err := eventually(ctx, 70*time.Second, func() error { // A rate limit's window may have to pass.
		if l.placed.Load() < enough {
			return errors.New("no orders were being placed before it")
		}
		return nil
	})
	if err != nil {
		return err
	}
	l.tally.enter(o.name, o.spares)
	err = o.begin()
	l.rush.Store(false)
	pause(ctx, down)
	if err := errors.Join(err, o.end(ctx)); err != nil {
		return err
	}
	over := time.Now()
	if err := eventually(ctx, recoveryLimit, func() error { return l.fleet.ready(ctx) }); err != nil {
		return fmt.Errorf("no recovery: %w", err)
	}
	l.tally.recovered(time.Since(over))
	return nil
}
