package cache

import (
	"cmp"
	"net/url"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

const (
	defaultPrefix      = "warlock"
	defaultMemoryBytes = 64 << 20
	defaultSharedBytes = 256 << 20
	minSpaceBytes      = 4 << 10
	maxValueBytes      = 8 << 20
	versionBytes       = 16 << 20
)

// Option configures [Open] or [Cache.Space].
type Option func(*settings)

type settings struct {
	prefix   string
	maxBytes int64
	evict    bool
}

// Prefix keeps an application's keys apart from others' on one server. The
// default is "warlock". A space inherits the prefix that [Open] was given.
func Prefix(prefix string) Option {
	return func(s *settings) { s.prefix = cmp.Or(prefix, s.prefix) }
}

// MaxBytes limits one space: its keys, values and bookkeeping together. It is
// at least 4 KiB. The default, which 0 keeps, is 64 MiB in the process and
// 256 MiB on Redis. One value may take an eighth of it, up to 8 MiB.
func MaxBytes(n int64) Option {
	return func(s *settings) {
		if n != 0 {
			s.maxBytes = max(n, minSpaceBytes)
		}
	}
}

// Evicting lets a full space drop entries to make room, as the ordinary one does.
func Evicting() Option { return func(s *settings) { s.evict = true } }

func (b *backend) settings(options []Option) settings {
	s := settings{prefix: cmp.Or(b.prefix, defaultPrefix), maxBytes: defaultMemoryBytes}
	if b.shared {
		s.maxBytes = defaultSharedBytes
	}
	for _, option := range options {
		option(&s)
	}
	return s
}

func (s settings) bounds(escapedName string, maxBytes int64) store.Bounds {
	return store.Bounds{Name: url.QueryEscape(s.prefix) + ":" + escapedName, MaxBytes: maxBytes, Evict: s.evict}
}
