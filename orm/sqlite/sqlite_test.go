package sqlite

import (
	"database/sql"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAPragmaOverridesOnlyItsOwnSetting(t *testing.T) {
	for query, want := range map[string]bool{
		"":                              true,
		"_pragma=defer_foreign_keys(1)": true,
		"_pragma=foreign_keys(0)":       false,
		"_pragma=FOREIGN_KEYS%3Doff":    false,
		"_pragma=main.foreign_keys(0)":  false,
		"_fk=0":                         false,
	} {
		source, err := parse("sqlite::memory:?" + query)
		require.NoError(t, err)
		pool := sql.OpenDB(source.Connector)
		var on bool
		assert.NoError(t, pool.QueryRowContext(t.Context(), "PRAGMA foreign_keys").Scan(&on), query)
		assert.Equal(t, want, on, query)
		require.NoError(t, pool.Close())
	}
}
