//go:build unix

// Command drill puts the example under load, kills its replicas, its database and
// its Redis, and then checks the database against every answer that clients got.
// It starts servers of its own, so it needs initdb, postgres and redis-server.
//
//	go run ./internal/drill -rounds 5 -calm 3s
//
// Its tests try the built example in other ways: two replicas, signals, input past
// every limit, and requests made from the OpenAPI document.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/servers"
	"github.com/warlock/warlock/internal/drill/internal/shop"
)

type settings struct {
	rounds     int
	calm, down time.Duration
	seed       uint64
	lossy      bool
}

func main() {
	var s settings
	flag.IntVar(&s.rounds, "rounds", 1, "how many times each outage happens")
	flag.DurationVar(&s.calm, "calm", time.Second, "the time under load between outages")
	flag.DurationVar(&s.down, "down", time.Second, "how long an outage lasts")
	flag.Uint64Var(&s.seed, "seed", 1, "seeds the clients' choices")
	flag.BoolVar(&s.lossy, "lossy", false, "let PostgreSQL acknowledge commits before it writes them, to see the drill fail")
	flag.Parse()
	if err := run(s); err != nil {
		fmt.Fprintf(os.Stderr, "FAIL\n%v\n", err)
		os.Exit(1)
	}
	fmt.Println("PASS")
}

func run(s settings) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "warlock-drill")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary, err := shop.Build(ctx, dir)
	if err != nil {
		return err
	}

	const outagesInARound = 7
	limit := 3*time.Minute + time.Duration(s.rounds*outagesInARound)*(s.calm+s.down+recoveryLimit)
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("the drill took more than %s", limit))
	defer cancel()
	return errors.Join(onServers(ctx, s, binary, dir), onSQLite(ctx, s, binary, dir))
}

func onServers(ctx context.Context, s settings, binary, dir string) error {
	fmt.Println("Two replicas on PostgreSQL and Redis")
	postgres, err := servers.Postgres(ctx)
	if err != nil {
		return err
	}
	defer postgres.Remove(syscall.SIGQUIT)
	redis, err := servers.Redis(ctx)
	if err != nil {
		return err
	}
	defer redis.Remove(syscall.SIGKILL)

	deployment := shop.New(binary, dir, postgres.URL)
	deployment.Env["CACHE_URL"] = redis.URL
	if s.lossy {
		deployment.Env["DATABASE_URL"] += "&synchronous_commit=off"
	}
	f := newFleet(deployment, 2)
	return drill(ctx, s, f, []outage{
		f.killing(),
		ending("PostgreSQL restarts", postgres, syscall.SIGINT, nothing),
		ending("PostgreSQL crashes", postgres, syscall.SIGQUIT, nothing),
		freezing("Redis hangs", redis),
		ending("Redis is killed", redis, syscall.SIGKILL, allButOrders),
	})
}

func onSQLite(ctx context.Context, s settings, binary, dir string) error {
	fmt.Println("One replica on SQLite")
	f := newFleet(shop.New(binary, dir, "sqlite://"+filepath.Join(dir, "shop.db")), 1)
	return drill(ctx, s, f, []outage{f.killing(), f.killing()})
}
