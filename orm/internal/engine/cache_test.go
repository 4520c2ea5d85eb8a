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
	result, ok := unpack(data)
	require.True(t, ok)
	assert.Equal(t, rows{4, values}, result)
	for size := range data {
		_, ok := unpack(data[:size])
		assert.False(t, ok, size)
	}
}
