package engine

import (
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/model"
)

// unpacked is what has been worked out from the bytes of one cache entry. It
// serves only a caller to whom the cache has just given the same bytes, so it
// cannot be stale. Callers get copies, and nothing in it ever changes.
type unpacked struct {
	data     string
	rows     rows
	template atomic.Pointer[template]
}

// recent finds the entries that were read lately. It keeps none of them alive,
// so they take no memory beyond the next collections.
type recent struct {
	mu    sync.Mutex
	slots [1024]weak.Pointer[unpacked]
}

// rows unpacks data, unless that was done for the last entry with this hash.
func (r *recent) rows(hash uint16, data []byte) (rows, bool) {
	slot := &r.slots[int(hash)%len(r.slots)]
	r.mu.Lock()
	last := *slot
	r.mu.Unlock()
	if u := last.Value(); u != nil && u.data == string(data) {
		return rows{width: u.rows.width, values: slices.Clone(u.rows.values), origin: u}, true
	}

	u, ok := &unpacked{data: string(data)}, false
	if u.rows, ok = unpack(data, u.data); !ok {
		return rows{}, false
	}
	last = weak.Make(u)
	r.mu.Lock()
	*slot = last
	r.mu.Unlock()
	// Without an origin, since a template pays only for an entry that is read again.
	return rows{width: u.rows.width, values: slices.Clone(u.rows.values)}, true
}

// template holds the records of an entry, as far as a copy can be made to share nothing with them.
type template struct {
	columns []*model.Column
	records reflect.Value
	// lists are the columns whose slices each copy must clone. The own ones are
	// left out, and decoded for each copy: secrets, and whatever else can be changed.
	lists []*model.Column
	own   []int
}

// templateOf is nil when a row cannot be decoded.
func (u *unpacked) templateOf(m *model.Model, columns []*model.Column) *template {
	if t := u.template.Load(); t != nil && slices.Equal(t.columns, columns) {
		return t
	}
	t := &template{columns: columns, records: makeRecords(m, u.rows.len())}
	empty := reflect.Zero(m.Type)
	for i, c := range columns {
		_, reachable := c.Value(empty)
		switch copies := c.Copies(); {
		case !reachable || c.Save.Encrypt || copies == column.Shared:
			t.own = append(t.own, i)
			continue
		case copies == column.SharedList:
			t.lists = append(t.lists, c)
		}
		for at := range u.rows.len() {
			if c.Decode(c.Settable(t.records.Index(at)), u.rows.at(at)[i]) != nil {
				return nil
			}
		}
	}
	u.template.Store(t)
	return t
}

// finish makes a shallow copy of one of the template's records the caller's own.
func (t *template) finish(db *DB, m *model.Model, record reflect.Value, row []any) error {
	for _, c := range t.lists {
		column.CloneList(c.Settable(record))
	}
	for _, i := range t.own {
		if err := db.decode(m, t.columns[i:i+1], record, row[i:]); err != nil {
			return err
		}
	}
	return nil
}
