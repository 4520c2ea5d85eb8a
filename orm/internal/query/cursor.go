package query

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
	"strings"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
)

// maxCursor is the longest cursor that is read, in bytes.
const maxCursor = 64 << 10

// Position reads the values of [Order.Exprs] as a driver gave them.
func (o Order) Position(raw []any) (position []any, err error) {
	position = make([]any, len(o))
	for i, t := range o {
		if position[i], err = column.Normalize(t.Kind, raw[i]); err != nil {
			return nil, err
		}
	}
	return position, nil
}

// Cursor writes a position for a client: each value behind its length plus one, or
// 0 for NULL, and then a checksum that ties them to the table and the order.
func (o Order) Cursor(table string, position []any) string {
	var data []byte
	for _, value := range position {
		if text := column.AsText(value); value == nil {
			data = append(data, 0)
		} else {
			data = append(binary.AppendUvarint(data, uint64(len(text))+1), text...)
		}
	}
	return base64.RawURLEncoding.EncodeToString(binary.BigEndian.AppendUint32(data, o.checksum(table, data)))
}

// ReadCursor returns the position in a cursor. The checksum catches mistakes, not
// forgeries: a forged cursor is only another place in the rows that its sender may see.
func (o Order) ReadCursor(table, cursor string) ([]any, error) {
	if len(cursor) > maxCursor {
		return nil, fault.InvalidCursor
	}
	data, err := base64.RawURLEncoding.DecodeString(strings.TrimSpace(cursor))
	end := len(data) - crc32.Size
	if err != nil || end < 0 || binary.BigEndian.Uint32(data[end:]) != o.checksum(table, data[:end]) {
		return nil, fault.InvalidCursor
	}
	data = data[:end]
	position := make([]any, len(o))
	for i, t := range o {
		size, read := binary.Uvarint(data)
		if read <= 0 || size > uint64(len(data)-read)+1 || (size == 0 && !t.Nullable) {
			return nil, fault.InvalidCursor
		}
		if data = data[read:]; size == 0 {
			continue
		}
		if position[i], err = column.Parse(t.Kind, string(data[:size-1])); err != nil {
			return nil, fault.InvalidCursor
		}
		data = data[size-1:]
	}
	if len(data) > 0 {
		return nil, fault.InvalidCursor
	}
	return position, nil
}

func (o Order) checksum(table string, data []byte) uint32 {
	text := []byte(table)
	for _, t := range o {
		separator := "+"
		if t.Desc {
			separator = "-"
		}
		text = append(text, separator+t.Name...)
	}
	return crc32.ChecksumIEEE(append(text, data...))
}
