package redis

import (
	"context"
	_ "embed"
	"errors"
	"slices"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

//go:embed space.lua
var scriptSource string

var script = goredis.NewScript(scriptSource)

// The script's answers, besides 0, 1 and counts.
const (
	answerFull       = -1
	answerNotCounter = -2
)

// deleteBatch keeps one script from holding up the server.
const deleteBatch = 1000

// space reads with plain commands, and writes through a script that keeps the
// space's ledger: Redis's own maxmemory cannot tell one space from another.
type space struct {
	server *server
	bounds store.Bounds
	prefix string
	ledger []string
}

func (s *server) Space(bounds store.Bounds) store.Space {
	return &space{s, bounds, bounds.Name + ":", []string{bounds.Name + "#expiries", bounds.Name + "#sizes"}}
}

func (s *space) Get(ctx context.Context, key string) (value []byte, err error) {
	err = s.server.run(ctx, func(redis *goredis.Client) error {
		text, err := redis.Get(ctx, s.prefix+key).Result()
		if err == nil {
			value = []byte(text)
		} else if !errors.Is(err, goredis.Nil) {
			return err
		}
		return nil
	})
	return value, err
}

func (s *space) GetMany(ctx context.Context, keys []string) ([][]byte, error) {
	if len(keys) == 0 {
		return [][]byte{}, nil
	}
	var answers []any
	err := s.server.run(ctx, func(redis *goredis.Client) (err error) {
		answers, err = redis.MGet(ctx, s.qualify(nil, keys)...).Result()
		return err
	})
	if err != nil {
		return nil, err
	}
	values := make([][]byte, len(answers))
	for i, answer := range answers {
		if text, ok := answer.(string); ok {
			values[i] = []byte(text)
		}
	}
	return values, nil
}

func (s *space) Put(ctx context.Context, key string, value []byte, ttl time.Duration, when store.Condition, old []byte) (bool, error) {
	operation := [...]string{store.Always: "set", store.IfAbsent: "add", store.IfEqual: "swap"}[when]
	stored, _, err := s.write(ctx, operation, []string{key}, value, ttl, old)
	return stored == 1, err
}

func (s *space) Delete(ctx context.Context, keys []string) error {
	for batch := range slices.Chunk(keys, deleteBatch) {
		if _, _, err := s.write(ctx, "delete", batch, "", 0, nil); err != nil {
			return err
		}
	}
	return nil
}

func (s *space) DeleteIfEqual(ctx context.Context, key string, old []byte) (bool, error) {
	deleted, _, err := s.write(ctx, "release", []string{key}, "", 0, old)
	return deleted == 1, err
}

func (s *space) Increment(ctx context.Context, key string, by int64, window time.Duration) (int64, time.Duration, error) {
	return s.write(ctx, "increment", []string{key}, by, window, nil)
}

func (s *space) write(ctx context.Context, operation string, keys []string, value any, ttl time.Duration, old []byte) (int64, time.Duration, error) {
	ctx = context.WithoutCancel(ctx)
	milliseconds := (ttl + time.Millisecond - 1).Milliseconds()
	var answer []int64
	err := s.server.run(ctx, func(redis *goredis.Client) (err error) {
		answer, err = script.Run(ctx, redis, s.qualify(s.ledger, keys),
			operation, value, milliseconds, old, s.bounds.MaxBytes, s.bounds.NewKeyBytes(), s.bounds.Evict).Int64Slice()
		return err
	})
	switch {
	case err != nil:
		return 0, 0, err
	case answer[0] == answerFull:
		return 0, 0, store.ErrFull
	case answer[0] == answerNotCounter:
		return 0, 0, store.ErrNotCounter
	}
	return answer[0], time.Duration(answer[1]) * time.Millisecond, nil
}

// qualify returns first, followed by the full names of keys.
func (s *space) qualify(first, keys []string) []string {
	full := append(make([]string, 0, len(first)+len(keys)), first...)
	for _, key := range keys {
		full = append(full, s.prefix+key)
	}
	return full
}
