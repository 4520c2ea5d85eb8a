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
	lists []listColumn
	own   []int
}

// listColumn is a column of slices, and the number of items in all of them.
type listColumn struct {
	*model.Column
	items int
}

// templateOf is nil when a row cannot be decoded.
func (u *unpacked) templateOf(m *model.Model, columns []*model.Column) *template {
	if t := u.template.Load(); t != nil && slices.Equal(t.columns, columns) {
		return t
	}
	t := &template{columns: columns, records: makeRecords(m, u.rows.len())}
	empty := reflect.Zero(m.Type)
	for i, c := range columns {
		if _, reachable := c.Value(empty); !reachable || c.Save.Encrypt || c.Copies() == column.Shared {
			t.own = append(t.own, i)
			continue
		}
		isList, items := c.Copies() == column.SharedList, 0
		for at := range u.rows.len() {
			field := c.Settable(t.records.Index(at))
			if c.Decode(field, u.rows.at(at)[i]) != nil {
				return nil
			}
			if isList {
				items += field.Len()
			}
		}
		if isList {
			t.lists = append(t.lists, listColumn{c, items})
		}
	}
	u.template.Store(t)
	return t
}

// fill makes slice, whose elements are records, a copy of the template's first records that is the caller's own.
func (t *template) fill(db *DB, m *model.Model, slice reflect.Value, records []reflect.Value, result rows) error {
	reflect.Copy(slice, t.records)
	for _, l := range t.lists {
		l.CloneLists(records, l.items, l.Settable)
	}
	for at, record := range records {
		for _, i := range t.own {
			if err := db.decode(m, t.columns[i:i+1], record, result.at(at)[i:]); err != nil {
				return err
			}
		}
	}
	return nil
}
