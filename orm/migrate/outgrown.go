package migrate

import (
	"slices"

	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/migrate/internal/alter"
)

// outgrown lists the unique indexes of a database that a model now wants over more
// columns, as when it has gained a scope. They refuse rows which the model allows.
func outgrown(wanted, live *schema.Table) (names []string) {
	for _, index := range live.Indexes {
		columns := slices.DeleteFunc(slices.Clone(index.Columns), alter.Hidden)
		holdsAll := func(of []string) bool {
			return !slices.ContainsFunc(columns, func(c string) bool { return !slices.Contains(of, c) })
		}
		if !index.Unique || len(columns) == 0 || (len(columns) == len(wanted.Key) && holdsAll(wanted.Key)) {
			continue
		}
		wider, same := false, false
		for _, other := range wanted.Indexes {
			if other.Unique && holdsAll(other.Columns) {
				wider = true
				same = same || other.Name == index.Name || len(other.Columns) == len(columns)
			}
		}
		if wider && !same {
			names = append(names, index.Name)
		}
	}
	return names
}
