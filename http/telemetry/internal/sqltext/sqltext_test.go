package sqltext_test

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/uptrace/bun"
	"github.com/uptrace/bun/dialect/mysqldialect"
	"github.com/uptrace/bun/dialect/pgdialect"
	"github.com/uptrace/bun/dialect/sqlitedialect"
	"github.com/uptrace/bun/schema"

	"github.com/warlock/warlock/http/telemetry/internal/sqltext"
)

func TestShape(t *testing.T) {
	for _, c := range []struct {
		dialect     sqltext.Dialect
		query, want string
	}{
		{sqltext.Postgres, `SELECT "t1"."a" FROM t1 WHERE b = $1 AND c IN ($2, $3,$4)`, `SELECT "t1"."a" FROM t1 WHERE b = ? AND c IN (?)`},
		{sqltext.Postgres, `SELECT 'it''s', x, 'ends in \', y`, `SELECT ?, x, ?, y`},
		{sqltext.Postgres, `SELECT E'a\'b' || $$c'd$$ || $tag$e$$f$tag$ AS x`, `SELECT ? || ? || ? AS x`},
		{sqltext.Postgres, "SELECT /* a /* b */ c */ x -- d\n\tFROM t", `SELECT x FROM t`},
		{sqltext.MySQL, "SELECT `a` FROM t WHERE b = \"c\\\"d\" AND e = 'f\\'g' # h", "SELECT `a` FROM t WHERE b = ? AND e = ?"},
		{sqltext.MySQL, "SELECT a--1, b, 'c\nd'", "SELECT a-?, b, ?"},
		{sqltext.SQLite, `SELECT a = -1.5e-9, b = .5, c = 0xFF, d = X'0A', e = true`, `SELECT a = ?, b = ?, c = ?, d = ?, e = ?`},
		{sqltext.SQLite, `SELECT 'never closed`, `SELECT ?`},
	} {
		assert.Equal(t, c.want, sqltext.Shape(c.query, c.dialect))
	}
}

func TestShapeIsBounded(t *testing.T) {
	shape := sqltext.Shape("SELECT "+strings.Repeat("é, ", 5000), sqltext.SQLite)
	assert.LessOrEqual(t, len(shape), sqltext.MaxShape)
	assert.True(t, utf8.ValidString(shape))
}

func TestSummary(t *testing.T) {
	for query, want := range map[string]string{
		`SELECT (SELECT 1 FROM b), extract(year FROM c) FROM "a" JOIN d`: "SELECT a",
		`select * from shop."order lines"`:                               "SELECT shop.order lines",
		`WITH old AS (SELECT 1 FROM b) DELETE FROM a`:                    "DELETE a",
		"/* DROP */ INSERT INTO `a` VALUES ('FROM b')":                   "INSERT a",
		`UPDATE a SET b = 1`:                                             "UPDATE a",
		`SELECT count(*) FROM (SELECT 1 FROM a) AS b`:                    "SELECT ",
		`SAVEPOINT level_1`:                                              "SAVEPOINT ",
		`VACUUM`:                                                         " ",
	} {
		operation, table := sqltext.Summary(query, sqltext.SQLite)
		assert.Equal(t, want, operation+" "+table, query)
	}
}

// FuzzValuesStayHidden holds the scanner against the way bun really writes values.
func FuzzValuesStayHidden(f *testing.F) {
	for _, text := range []string{"", `'`, `\`, `\'`, `''\\`, `" FROM x`, "$$", "-- a\nb", "/*", "é\xff", "?"} {
		f.Add(text, -4.5e-30)
	}
	dialects := map[sqltext.Dialect]schema.Dialect{
		sqltext.SQLite: sqlitedialect.New(), sqltext.Postgres: pgdialect.New(), sqltext.MySQL: mysqldialect.New(),
	}
	f.Fuzz(func(t *testing.T, text string, number float64) {
		text = strings.ReplaceAll(text, "\x00", "") // bun refuses to write it
		for ours, theirs := range dialects {
			for _, v := range []any{text, []byte(text + "."), number, int64(number), true, time.Unix(9, 0), map[string]string{text: text}, bun.List([]string{text, text})} {
				query := schema.NewQueryGen(theirs).FormatQuery("SELECT (?) FROM a WHERE b = ? LIMIT 5", v, v)
				assert.Equal(t, "SELECT (?) FROM a WHERE b = ? LIMIT ?", sqltext.Shape(query, ours), query)
				_, table := sqltext.Summary(query, ours)
				assert.Equal(t, "a", table, query)
			}
		}
	})
}
