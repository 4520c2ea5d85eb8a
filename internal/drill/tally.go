//go:build unix

package main

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

// phase is a stretch of time with one outage, or none.
type phase struct {
	name   string
	spares spared
}

type row struct {
	name              string
	statuses          map[int]int
	slowest, recovery time.Duration
}

// tally counts answers by phase, and notes those that their phase does not excuse.
type tally struct {
	mu     sync.Mutex
	now    *phase
	rows   []*row
	faults findings
}

func (t *tally) enter(name string, spares spared) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.now = &phase{name, spares}
}

func (t *tally) calm() { t.enter("calm", everything) }

func (t *tally) recovered(after time.Duration) {
	t.mu.Lock()
	r := t.row(t.now.name)
	r.recovery = max(r.recovery, after)
	t.mu.Unlock()
	t.calm()
}

func (t *tally) row(name string) *row {
	for _, r := range t.rows {
		if r.name == name {
			return r
		}
	}
	t.rows = append(t.rows, &row{name: name, statuses: map[int]int{}})
	return t.rows[len(t.rows)-1]
}

// watch counts one request. One that overlaps an outage belongs to it.
func (t *tally) watch(line string, send func() shop.Answer) shop.Answer {
	t.mu.Lock()
	p, start := t.now, time.Now()
	t.mu.Unlock()
	a := send()

	t.mu.Lock()
	defer t.mu.Unlock()
	if t.now != p && t.now.spares < p.spares {
		p = t.now
	}
	r := t.row(p.name)
	r.statuses[a.Status]++
	r.slowest = max(r.slowest, time.Since(start))
	if !p.spares.excuses(line, a.Status) {
		t.faults.add("wrong answers while "+p.name, "%s: %s", line, a)
	}
	return a
}

func (s spared) excuses(line string, status int) bool {
	switch status {
	case http.StatusOK, http.StatusCreated:
		return true
	case http.StatusConflict, http.StatusTooManyRequests:
		return line == placeOrder
	case http.StatusServiceUnavailable:
		return s == nothing || (s == allButOrders && line == placeOrder)
	case http.StatusInternalServerError:
		return s == nothing
	case 0:
		return s == allAnswered
	}
	return false
}

func (t *tally) print() {
	for _, r := range t.rows {
		fmt.Printf("  %-20s ready after %4d ms, slowest answer %4d ms, statuses (0 is none) %v\n",
			r.name, r.recovery.Milliseconds(), r.slowest.Milliseconds(), r.statuses)
	}
}

func (t *tally) err() error { return t.faults.err() }

// findings are faults, each kind with its count and its first case.
type findings []*finding

type finding struct {
	kind, first string
	count       int
}

func (all *findings) add(kind, format string, args ...any) {
	for _, f := range *all {
		if f.kind == kind {
			f.count++
			return
		}
	}
	*all = append(*all, &finding{kind, fmt.Sprintf(format, args...), 1})
}

func (all *findings) err() (err error) {
	for _, f := range *all {
		err = errors.Join(err, fmt.Errorf("%s: %d, such as %s", f.kind, f.count, f.first))
	}
	return err
}
