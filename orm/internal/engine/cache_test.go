package engine

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnEntryThatIsCutShortIsNotRead(t *testing.T) {
	values := []any{nil, true, false, int64(-1), 0.1, time.Time{}, "é", ""}
	data := pack([]byte{4, 8}, values)
	result, ok := unpack(data, string(data))
	require.True(t, ok)
	assert.Equal(t, rows{width: 4, values: values}, result)
	for size := range data {
		_, ok := unpack(data[:size], string(data[:size]))
		assert.False(t, ok, size)
	}
}

func TestAnEntryServesOnlyForTheSameBytes(t *testing.T) {
	var r recent
	for _, n := range []int64{1, 1, 2, 2, 1} {
		result, ok := r.rows(7, pack([]byte{1, 1}, []any{n}))
		require.True(t, ok)
		require.Equal(t, []any{n}, result.values)
		result.values[0] = nil
	}
}
