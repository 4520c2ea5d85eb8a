// Package seed puts starting data into a database, in a known order, and records what has run.
package seed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm"
)

// Seed is one piece of starting data.
type Seed struct {
	// Name is unique in the application, and is what the seed is recorded under.
	Name, Description string
	// Order sorts the seeds, lowest first. Those without one come last, as they were given.
	Order int
	// DependsOn names seeds that run first, whatever their Order.
	DependsOn []string
	// Once skips the seed when it has run before.
	Once bool
	// Enabled, if it is set, decides whether the seed runs, as by config.From(ctx).Environment().
	Enabled func(ctx context.Context) bool
	// NoTransaction keeps what a failing seed has written.
	NoTransaction bool
	// Run writes the data, and counts the records that it has created. Its context
	// carries the transaction, and reaches the rows of every scope.
	Run func(ctx context.Context, db *orm.DB) (created int, err error)
}

// Seeder runs seeds. It is safe for concurrent use, also by several processes.
type Seeder struct {
	db    *orm.DB
	seeds []Seed
}

// New connects to nothing.
func New(db *orm.DB, seeds ...Seed) *Seeder {
	place := func(s Seed) int { return cmp.Or(s.Order, math.MaxInt) }
	return &Seeder{db, slices.SortedStableFunc(slices.Values(seeds), func(a, b Seed) int { return cmp.Compare(place(a), place(b)) })}
}

// Err reports every mistake in the seeds, such as a cycle of dependencies. It needs no connection.
func (s *Seeder) Err() error {
	_, err := s.choose(nil)
	return err
}

func isGoodName(name string) bool {
	const longest = 190
	return name != "" && utf8.RuneCountInString(name) <= longest && !strings.ContainsFunc(name, func(r rune) bool { return unicode.Is(unicode.C, r) })
}

// choose returns the seeds that match a pattern, or without any all, with those
// that they depend on, in the order in which they run.
func (s *Seeder) choose(patterns []string) ([]Seed, error) {
	w := walk{seeds: s.seeds}
	for _, seed := range s.seeds {
		switch {
		case !isGoodName(seed.Name) || seed.Run == nil:
			w.fail("seed %q needs a Name of at most 190 characters, and a Run", seed.Name)
		case slices.Contains(w.names, seed.Name):
			w.fail("seed %q is there twice", seed.Name)
		}
		w.names = append(w.names, seed.Name)
	}
	for _, seed := range s.seeds {
		w.visit(seed, nil)
	}
	if len(patterns) == 0 || w.mistakes != nil {
		return w.order, w.mistakes
	}

	w.order = nil
	for _, pattern := range patterns {
		if !slices.ContainsFunc(w.names, func(name string) bool { return matches(pattern, name) }) {
			w.fail("no seed is named %s%s", pattern, suggest.Hint(pattern, w.names))
		}
	}
	for _, seed := range s.seeds {
		if slices.ContainsFunc(patterns, func(pattern string) bool { return matches(pattern, seed.Name) }) {
			w.visit(seed, nil)
		}
	}
	return w.order, w.mistakes
}

func matches(pattern, name string) bool {
	matched, _ := path.Match(pattern, name)
	return matched || pattern == name
}

// walk puts each seed after those that it depends on.
type walk struct {
	seeds, order []Seed
	names        []string
	mistakes     error
}

func (w *walk) fail(format string, args ...any) {
	w.mistakes = errors.Join(w.mistakes, fmt.Errorf(format, args...))
}

func (w *walk) visit(seed Seed, trail []string) {
	if slices.ContainsFunc(w.order, func(done Seed) bool { return done.Name == seed.Name }) {
		return
	}
	if at := slices.Index(trail, seed.Name); at >= 0 {
		w.fail("seeds depend on each other: %s → %s", strings.Join(trail[at:], " → "), seed.Name)
		return
	}
	for _, name := range seed.DependsOn {
		if at := slices.Index(w.names, name); at >= 0 {
			w.visit(w.seeds[at], append(trail, seed.Name))
		} else {
			w.fail("seed %q depends on %q, which is not there%s", seed.Name, name, suggest.Hint(name, w.names))
		}
	}
	w.order = append(w.order, seed)
}
