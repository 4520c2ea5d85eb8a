package engine

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"log/slog"
	"math"
	"slices"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// remember runs a statement through the cache. What is kept is the rows as the
// database holds them, under the statement's text and values: scopes and every
// other condition are part of the key, secrets stay sealed, and each caller
// gets records of its own.
func (db *DB) remember(ctx context.Context, s stmt.SQL, tables []string, expected int) (rows, error) {
	version, err := db.config.Cache.Version(ctx, db.tags(tables)...)
	if err != nil {
		return db.query(ctx, s, expected)
	}
	digest := db.digest(s)
	key := "orm1:" + base64.RawURLEncoding.EncodeToString(digest[:]) + "@" + version

	// Remember alone would do, but it copies the entry.
	data, found, err := db.config.Cache.Get(ctx, key)
	if err != nil {
		return db.query(ctx, s, expected)
	}
	if !found {
		data, err = cache.Remember(ctx, db.config.Cache, key, db.config.CacheTTL, func(ctx context.Context) ([]byte, error) {
			result, err := db.query(ctx, s, expected)
			header := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(result.width)), uint64(len(result.values)))
			return pack(header, result.values), err
		})
		if err != nil {
			return rows{}, err
		}
	}
	if result, ok := db.recent.rows(binary.LittleEndian.Uint16(digest[:]), data); ok {
		return result, nil
	}
	return db.query(ctx, s, expected)
}

func (db *DB) digest(s stmt.SQL) [sha256.Size]byte {
	identity := make([]byte, 0, 1024)
	for _, text := range [...]string{db.source.Server, db.source.Database, db.source.Namespace, s.Text} {
		identity = packText(identity, text)
	}
	return sha256.Sum256(pack(identity, s.Args))
}

// tags leave the server out: two processes may know one server by different names.
func (db *DB) tags(tables []string) []string {
	tags := make([]string, len(tables))
	for i, table := range tables {
		tags[i] = "table:" + db.source.Database + ":" + db.source.Namespace + ":" + table
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

func (db *DB) invalidate(ctx context.Context, tables []string) {
	if len(tables) == 0 {
		return
	}
	if err := db.config.Cache.Invalidate(ctx, db.tags(tables)...); err != nil {
		logger, _ := ambient.Service[*slog.Logger](ctx)
		cmp.Or(logger, slog.Default()).WarnContext(ctx, "cached reads could not be invalidated yet", "tables", tables, "error", err)
	}
}

// The mark before each packed value.
const (
	packedNull byte = iota
	packedFalse
	packedTrue
	packedInt
	packedFloat
	packedTime
	packedText
)

// pack keeps bytes, and any type that a driver adds, as text: every codec reads that.
func pack(data []byte, values []any) []byte {
	for _, value := range values {
		switch value := value.(type) {
		case nil:
			data = append(data, packedNull)
		case bool:
			if data = append(data, packedFalse); value {
				data[len(data)-1] = packedTrue
			}
		case int64:
			data = binary.AppendUvarint(append(data, packedInt), uint64(value))
		case float64:
			data = binary.AppendUvarint(append(data, packedFloat), math.Float64bits(value))
		case time.Time:
			data = binary.AppendUvarint(append(data, packedTime), uint64(value.UnixMicro()))
		default:
			data = packText(data, column.AsText(value))
		}
	}
	return data
}

func packText(data []byte, text string) []byte {
	return append(binary.AppendUvarint(append(data, packedText), uint64(len(text))), text...)
}

// unpack takes data also as a string, of which the texts become slices.
func unpack(data []byte, text string) (result rows, ok bool) {
	at := 0
	number := func() uint64 {
		n, size := binary.Uvarint(data[at:])
		at, ok = at+max(size, 0), ok && size > 0
		return n
	}
	ok = true
	width, count := number(), number()
	if !ok || count > uint64(len(data)) || width == 0 || count%width != 0 {
		return rows{}, false
	}
	result = rows{width: int(width), values: make([]any, count)}
	for i := range result.values {
		if !ok || at == len(data) {
			return rows{}, false
		}
		mark := data[at]
		switch at++; mark {
		case packedFalse, packedTrue:
			result.values[i] = mark == packedTrue
		case packedInt:
			result.values[i] = int64(number())
		case packedFloat:
			result.values[i] = math.Float64frombits(number())
		case packedTime:
			result.values[i] = time.UnixMicro(int64(number())).UTC()
		case packedText:
			size := number()
			if size > uint64(len(data)-at) {
				return rows{}, false
			}
			result.values[i], at = text[at:at+int(size)], at+int(size)
		}
	}
	return result, ok && at == len(data)
}
