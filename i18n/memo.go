package i18n

import (
	"hash/maphash"
	"math/rand/v2"
	"strings"
	"sync/atomic"
)

// memo remembers the locales of recent request values. Its size is fixed, so a
// flood of new values costs time but no memory. Each value may sit in either of
// two slots, which keeps two common ones from evicting each other.
type memo struct {
	slots [256]atomic.Pointer[memoEntry]
}

type memoEntry struct{ value, locale string }

var memoSeed = maphash.MakeSeed()

// get is match(value), and "" for a value that is empty or too long to keep.
func (m *memo) get(value string, match func(string) string) string {
	if value == "" || len(value) > maxValueBytes {
		return ""
	}
	hash := maphash.String(memoSeed, value)
	first, second := &m.slots[uint8(hash)], &m.slots[uint8(hash>>8)]
	inFirst := first.Load()
	if inFirst != nil && inFirst.value == value {
		return inFirst.locale
	}
	if inSecond := second.Load(); inSecond != nil && inSecond.value == value {
		return inSecond.locale
	}
	// The copy lets go of the request that value is a slice of.
	entry := &memoEntry{value: strings.Clone(value)}
	entry.locale = match(entry.value)
	if inFirst == nil || second.Load() != nil && rand.N(2) == 0 {
		first.Store(entry)
	} else {
		second.Store(entry)
	}
	return entry.locale
}
