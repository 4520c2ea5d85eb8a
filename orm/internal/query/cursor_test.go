package query

import (
	"encoding/base64"
	"encoding/binary"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
)

// FuzzReadCursor gives any bytes a right checksum. They are refused, or are a position that survives a round trip.
func FuzzReadCursor(f *testing.F) {
	order := Order{{Kind: column.Text, Nullable: true}, {Kind: column.Time}, {Kind: column.Decimal}, {Kind: column.Float}, {Kind: column.Int}}
	for _, text := range []any{nil, "", "é", "a\x00"} {
		data, _ := base64.RawURLEncoding.DecodeString(order.Cursor("t", []any{text, time.Unix(1, 1000), "-1.5", 0.1, int64(7)}))
		f.Add(data[:len(data)-4])
		f.Add(data[:len(data)-6])
	}
	f.Add(binary.AppendUvarint(nil, 1<<63))
	f.Fuzz(func(t *testing.T, data []byte) {
		sum := order.checksum("t", data)
		position, err := order.ReadCursor("t", base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(data[:len(data):len(data)], sum)))
		if err != nil {
			require.ErrorIs(t, err, fault.InvalidCursor)
			return
		}
		require.NotContains(t, column.AsText(position[0]), "\x00")
		again, err := order.ReadCursor("t", order.Cursor("t", position))
		require.NoError(t, err)
		require.Equal(t, position, again)
	})
}
