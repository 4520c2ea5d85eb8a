//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

// fleet is the replicas of one deployment, behind a balancer that knows which are dead.
type fleet struct {
	shop     *shop.Shop
	replicas []atomic.Pointer[shop.Process]
	turn     atomic.Uint32
}

func newFleet(deployment *shop.Shop, size int) *fleet {
	return &fleet{shop: deployment, replicas: make([]atomic.Pointer[shop.Process], size)}
}

// fill starts the replicas that are not running.
func (f *fleet) fill(ctx context.Context) error {
	for i := range f.replicas {
		if f.replicas[i].Load() == nil {
			p, err := f.shop.Start(ctx)
			if err != nil {
				return err
			}
			f.replicas[i].Store(p)
		}
	}
	return nil
}

func (f *fleet) live() (running []*shop.Process) {
	for i := range f.replicas {
		if p := f.replicas[i].Load(); p != nil {
			running = append(running, p)
		}
	}
	return running
}

func (f *fleet) send(ctx context.Context, r shop.Request) shop.Answer {
	running := f.live()
	if len(running) == 0 {
		return shop.Answer{Err: errors.New("no replica is running")}
	}
	return running[int(f.turn.Add(1))%len(running)].Send(ctx, r)
}

// ready fails unless every replica says that all its connectors are up.
func (f *fleet) ready(ctx context.Context) error {
	for _, p := range f.live() {
		if a := p.Send(ctx, shop.Request{Line: "GET /ready"}); a.Status != http.StatusOK || a.Get("status") == "degraded" {
			return fmt.Errorf("/ready: %s", a)
		}
	}
	return nil
}

func (f *fleet) stop() (err error) {
	for i := range f.replicas {
		if p := f.replicas[i].Swap(nil); p != nil {
			err = errors.Join(err, p.Stop(recoveryLimit))
		}
	}
	return err
}

// eventually repeats try until it succeeds, and past the limit returns its last error.
func eventually(ctx context.Context, limit time.Duration, try func() error) error {
	for deadline := time.Now().Add(limit); ; pause(ctx, 50*time.Millisecond) {
		if err := try(); err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return err
		}
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
