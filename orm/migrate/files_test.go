package migrate_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/migrate"
)

func folder(files map[string]string) migrate.Module {
	all := fstest.MapFS{}
	for name, text := range files {
		all["migrations/"+name] = &fstest.MapFile{Data: []byte(text)}
	}
	return shop(migrate.Files(all)...)
}

func TestEachDatabaseRunsItsOwnFile(t *testing.T) {
	module := folder(map[string]string{
		"1_notes.sql":              "CREATE TABLE notes (body VARCHAR(20));",
		"1_notes.down.sql":         "DROP TABLE notes;",
		"2_fill.up.sql":            "INSERT INTO notes VALUES ('sqlite')",
		"2_fill.postgres.up.sql":   "INSERT INTO notes VALUES ($$postgres$$)",
		"2_fill.up.mysql.SQL":      "INSERT INTO notes SET body = 'mysql'",
		"2_fill.down.sql":          "-- nothing to undo",
		"10_index.sql":             "",
		"10_index.postgres.up.sql": "-- no transaction\r\nCREATE INDEX CONCURRENTLY fast ON notes (body)",
		"10_index.down.sql":        "",
		"README.md":                "not SQL",
		"._1_notes.sql":            "\x00\x05\x16\x07",
	})
	dbtest.EachURL(t, func(t *testing.T, url string) {
		p := start(t, url, module).up()
		assert.Equal(t, []string{"1_notes", "2_fill", "10_index"}, p.applied())
		assert.Equal(t, []string{p.db.Dialect()}, p.values("SELECT body FROM notes"))
		p.run("migrate --rollback --force")
		assert.Empty(t, p.tables())
	})
}

func TestFilesGiveTheSameResultHoweverTheyWereSaved(t *testing.T) {
	const plain = "-- notes\nCREATE TABLE notes (body TEXT);\nINSERT INTO notes VALUES ('é\nقلم');\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	require.NoError(t, err)
	for _, saved := range []string{"\ufeff" + plain, wide, strings.ReplaceAll(plain, "\n", "\r\n"), strings.ReplaceAll(plain, "\n", "\r")} {
		p := start(t, dbtest.URL(t, "sqlite"), folder(map[string]string{"1.sql": saved})).up()
		assert.Equal(t, []string{"é\nقلم"}, p.values("SELECT body FROM notes"))
	}
}

func TestMistakesInFilesAreNamed(t *testing.T) {
	for want, files := range map[string]map[string]string{
		"there is no .sql file":                    {"a.txt": ""},
		"did you mean postgres?":                   {"1.postgress.sql": ""},
		"the same migration as migrations/1.sql":   {"1.sql": "", "1.up.sql": ""},
		"add 1.sqlite.up.sql":                      {"1.mysql.sql": ""},
		"move it to 1.down.sql":                    {"1.sql": "-- +goose Up\nSELECT 1;\n-- +goose Down\nDROP TABLE a;"},
		"migrations/1.sql: it is not UTF-8":        {"1.sql": "SELECT 'caf\xe9'"},
		"migrations/1.down.sql: line 2: the quote": {"1.sql": "", "1.down.sql": "\nSELECT '"},
	} {
		assert.ErrorContains(t, start(t, dbtest.URL(t, "sqlite"), folder(files)).Err(), want)
	}
}
