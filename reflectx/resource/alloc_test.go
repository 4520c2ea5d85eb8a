//go:build !race

package resource_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

type listing struct {
	ID      int64          `res:"id,cast=string"`
	Name    i18n.Text      `res:"name,cast=localized"`
	Image   string         `res:"image,cast=uploadsUrl"`
	Price   float64        `res:"price"`
	Tags    []string       `res:"tags,cast=string[]"`
	Meta    map[string]any `res:"meta,cast=object"`
	Seller  *user          `res:"seller"`
	Created time.Time      `res:"created_at,cast=date"`
	_       bool           `res:"cheap,from=Cheap"`
}

func (l *listing) Cheap() bool { return l.Price < 10 }

// The race detector makes sync.Pool drop items, so this runs only without it.
func TestRecordsCostNoAllocation(t *testing.T) {
	records := make([]listing, 100)
	for i := range records {
		records[i] = listing{
			ID: int64(i), Name: i18n.NewText("en", "Pen", "ar", "قلم"), Image: "a b.png", Price: 1.234, Tags: []string{"a"},
			Meta: map[string]any{"b": 1.5, "a": []any{"x"}}, Seller: &user{ID: 1, Boss: &user{ID: 2}}, Created: noon.Add(-time.Duration(i) * time.Hour),
		}
	}
	ctx, buffer := i18n.WithLocale(settled(t.Context()), "ar"), make([]byte, 0, 1<<17)
	var err error
	allocations := testing.AllocsPerRun(20, func() { buffer, err = resource.Append(ctx, buffer[:0], &records) })
	require.NoError(t, err)
	assert.Zero(t, allocations)
}
