package memory

import (
	"container/heap"
	"strings"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/cache/internal/store"
)

// sweepPerWrite is how many expired entries a write frees when it needs no room.
const sweepPerWrite = 8

// keeping holds every entry until it expires, and refuses what does not fit.
// Otter cannot do that: it may drop any entry, even the one just written.
type keeping struct {
	bounds store.Bounds

	mu       sync.RWMutex
	items    map[string]*item
	byExpiry expiryHeap
	used     int64
}

type item struct {
	entry
	key   string
	index int
}

func newKeeping(bounds store.Bounds) *keeping {
	return &keeping{bounds: bounds, items: map[string]*item{}}
}

func (t *keeping) get(key string, now time.Duration) entry {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if it := t.items[key]; it != nil && now < it.expires {
		return it.entry
	}
	return entry{}
}

func (t *keeping) update(key string, now time.Duration, change func(entry) (entry, bool)) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	var current entry
	it := t.items[key]
	if it != nil && now >= it.expires {
		t.remove(it)
		it = nil
	}
	if it != nil {
		current = it.entry
	}
	next, write := change(current)
	switch {
	case !write:
	case next.value == nil:
		if it != nil {
			t.remove(it)
		}
	case it != nil:
		if !t.claim(weigh(key, next)-weigh(key, current), t.bounds.MaxBytes, now) {
			return store.ErrFull
		}
		it.entry = next
		heap.Fix(&t.byExpiry, it.index)
	default:
		if !t.claim(weigh(key, next), t.bounds.NewKeyBytes(), now) {
			return store.ErrFull
		}
		it = &item{entry: next, key: strings.Clone(key)}
		t.items[it.key] = it
		heap.Push(&t.byExpiry, it)
	}
	return nil
}

// claim counts size as used if it fits under limit once expired entries are freed.
func (t *keeping) claim(size, limit int64, now time.Duration) bool {
	for swept := 0; swept < sweepPerWrite || t.used+size > limit; swept++ {
		if len(t.byExpiry) == 0 || now < t.byExpiry[0].expires {
			break
		}
		t.remove(t.byExpiry[0])
	}
	if t.used+size > limit {
		return false
	}
	t.used += size
	return true
}

func (t *keeping) remove(it *item) {
	heap.Remove(&t.byExpiry, it.index)
	delete(t.items, it.key)
	t.used -= weigh(it.key, it.entry)
}

// expiryHeap has the item that expires first on top.
type expiryHeap []*item

func (h expiryHeap) Len() int           { return len(h) }
func (h expiryHeap) Less(i, j int) bool { return h[i].expires < h[j].expires }

func (h expiryHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *expiryHeap) Push(x any) {
	it := x.(*item)
	it.index = len(*h)
	*h = append(*h, it)
}

func (h *expiryHeap) Pop() any {
	last := len(*h) - 1
	it := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return it
}
