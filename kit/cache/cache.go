// Package cache holds bytes for a limited time, in the process or on Redis. It
// also has the atomic operations that counters and locks need.
//
// Entries live in spaces, each with its own size limit, so that a flood of keys
// in one cannot push out another's. The cache that [Open] returns is the
// ordinary space, which evicts; [Cache.Space] gives others, which do not.
//
// Every entry has a lifetime. Keys may be any text of any length. A write goes
// ahead even if its context has ended, so a client that hangs up is still
// counted and a lock is still released.
package cache

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"sync"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/kit/cache/internal/memory"
	"github.com/warlock/warlock/kit/cache/internal/store"
)

// ErrFull is in the chain of a write's error when its space has no room, or the
// value is over the space's limit for one entry. Nothing was changed.
var ErrFull = store.ErrFull

var errNoCache = errors.New("cache: the context belongs to no application; use app.Context, or cache.Open")

// Cache is one space of a store. It is safe for concurrent use.
type Cache struct {
	*backend
	name     string
	entries  store.Space
	maxValue int
	loads    flights
}

// backend is what the spaces of one store share.
type backend struct {
	store    store.Store
	shared   bool
	prefix   string
	spaces   sync.Map // name to *Cache
	versions versions
}

// Open checks the URL and connects to nothing. "" and "memory://" keep entries
// in the process. "redis://" and "rediss://" need a blank import of
// [github.com/warlock/warlock/kit/cache/redis].
func Open(url string, options ...Option) (*Cache, error) {
	b := &backend{}
	var err error
	if b.store, b.shared, err = openStore(strings.TrimSpace(url)); err != nil {
		return nil, fmt.Errorf("cache: %w", err)
	}
	s := b.settings(options)
	s.evict = true
	b.prefix = s.prefix
	b.versions.tokens = b.store.Space(s.bounds("@versions", versionBytes))
	c := b.newSpace("", s)
	b.spaces.Store("", c)
	return c, nil
}

func openStore(rawURL string) (s store.Store, shared bool, err error) {
	if rawURL == "" || strings.EqualFold(rawURL, "memory://") {
		return memory.New(), false, nil
	}
	scheme, _, _ := strings.Cut(strings.ToLower(rawURL), "://")
	open := store.Lookup(scheme)
	switch {
	case scheme == "memory":
		return nil, false, errors.New("nothing may follow memory:// in the URL")
	case open == nil && (scheme == "redis" || scheme == "rediss"):
		return nil, false, errors.New(`the Redis driver is missing; add import _ "github.com/warlock/warlock/kit/cache/redis"`)
	case open == nil:
		return nil, false, errors.New("the URL must start with memory://, redis:// or rediss://")
	}
	// The parser's error quotes the URL. An "@" after the host is the end of a
	// password whose start was taken for the host.
	parsed, err := url.Parse(rawURL)
	if err != nil || strings.Contains(parsed.Path+parsed.RawQuery+parsed.Fragment, "@") {
		return nil, false, errors.New("the URL is malformed; in a password, percent-encode any of % / ? # and space")
	}
	s, err = open(parsed)
	return s, true, err
}

// From returns the cache of the application that ctx belongs to. Outside an
// application it returns nil, whose reads and writes fail with an error that says so.
func From(ctx context.Context) *Cache {
	c, _ := ambient.Service[*Cache](ctx)
	return c
}

// Space returns the space with that name: its keys and its size limit are its
// own. It keeps each entry until it expires, and once seven eighths full it
// refuses new keys with [ErrFull], unless it is [Evicting].
//
// The first call with a name fixes its options; later ones are a cheap lookup.
// Names are for the program to choose, never a client. "" is the ordinary space.
func (c *Cache) Space(name string, options ...Option) *Cache {
	if c == nil {
		return nil
	}
	space, ok := c.spaces.Load(name)
	if !ok {
		space, _ = c.spaces.LoadOrStore(name, c.newSpace(name, c.settings(options)))
	}
	return space.(*Cache)
}

func (b *backend) newSpace(name string, s settings) *Cache {
	return &Cache{
		backend:  b,
		name:     name,
		entries:  b.store.Space(s.bounds(url.QueryEscape(name), s.maxBytes)),
		maxValue: int(min(s.maxBytes/8, maxValueBytes)),
	}
}

// Shared reports whether other processes see the same entries.
func (c *Cache) Shared() bool { return c != nil && c.shared }

// Name is the connector's name.
func (c *Cache) Name() string { return "cache" }

// Start fails if the server cannot be reached. The cache also works without it.
func (c *Cache) Start(ctx context.Context) error {
	if c == nil {
		return errNoCache
	}
	c.versions.resume()
	err := c.store.Start(ctx)
	if away := outage.Of(err); away != nil {
		// The process that this one replaces may have ended with invalidations undelivered.
		away.CarryOn = func() { c.versions.doubt(false) }
	}
	return c.wrap(err)
}

// Check reports whether the server answers now.
func (c *Cache) Check(ctx context.Context) error {
	if c == nil {
		return errNoCache
	}
	return c.wrap(c.store.Check(ctx))
}

// Stop closes the connections of every space, and returns once the cache's
// goroutines have ended. It fails if an invalidation could not be delivered.
func (c *Cache) Stop(ctx context.Context) error {
	if c == nil {
		return nil
	}
	return c.wrap(errors.Join(c.versions.stop(ctx), c.store.Stop()))
}

func (c *Cache) wrap(err error) error {
	switch {
	case err == nil:
		return nil
	case c.name == "":
		return fmt.Errorf("cache: %w", err)
	}
	return fmt.Errorf("cache: space %q: %w", c.name, err)
}
