package script_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/script"
)

func texts(t *testing.T, dialect stmt.Dialect, text string) (all []string) {
	statements, err := script.Split(dialect, text)
	require.NoError(t, err)
	for _, s := range statements {
		all = append(all, s.SQL)
	}
	return all
}

func TestASemicolonInsideAStatementEndsNothing(t *testing.T) {
	for dialect, statements := range map[stmt.Dialect][]string{
		stmt.SQLite: {
			`SELECT 'a;''b', 'c:\', "d;", [e;], ` + "`f;`",
			"SELECT 1 -- it's; fine\n + /* ; ' */ 2",
			"CREATE TEMP TRIGGER t AFTER INSERT ON a BEGIN UPDATE a SET n = CASE WHEN new.end THEN 1 END; DELETE FROM b; END",
			"CREATE TABLE event (begin TEXT)",
		},
		stmt.Postgres: {
			`SELECT 'c:\', E'it\'s;', e'a''\';', a$b$, $1, ARRAY['];']`,
			"SELECT 1 /* a /* b; */ c; */ + 2",
			"CREATE FUNCTION f() RETURNS int AS $body$ BEGIN RETURN $$;$$; END; $body$ LANGUAGE plpgsql",
			"CREATE OR REPLACE FUNCTION f(begin int) RETURNS int BEGIN ATOMIC SELECT 1; SELECT 2; END",
			"CREATE RULE r AS ON INSERT TO a DO (DELETE FROM b; DELETE FROM c)",
			"SELECT data #> '{a}' FROM b",
		},
		stmt.MySQL: {
			`SELECT 'it\'s;', "a\";", 1--1`,
			"SELECT 1 # it's; fine\n + 2",
			"/*!40101 SET NAMES utf8mb4 */",
			"CREATE DEFINER=root@localhost PROCEDURE p() BEGIN IF 1 THEN SELECT 1; END IF; CASE 1 WHEN 1 THEN SELECT 2; END CASE; BEGIN SELECT 3; END; END",
			"CREATE TRIGGER t BEFORE INSERT ON a FOR EACH ROW SET NEW.n = 1",
		},
	} {
		for _, statement := range statements {
			assert.Equal(t, []string{statement, "SELECT 9"}, texts(t, dialect, "-- note\n;"+statement+" ;;\r\nSELECT 9 -- end"), dialect)
		}
	}
}

func TestMySQLsDelimiterIsFollowed(t *testing.T) {
	text := "DELIMITER $$\nCREATE PROCEDURE p() BEGIN SELECT 1; END$$\ndelimiter ;\nCALL p();"
	assert.Equal(t, []string{"CREATE PROCEDURE p() BEGIN SELECT 1; END", "CALL p()"}, texts(t, stmt.MySQL, text))
}

func TestStatementsKnowTheirLineAndFirstWords(t *testing.T) {
	statements, err := script.Split(stmt.Postgres, "-- one\n\nbegin;\nselect\n1;  commit work")
	require.NoError(t, err)
	assert.Equal(t, []script.Statement{{"begin", 3, "BEGIN"}, {"select\n1", 4, "SELECT 1"}, {"commit work", 5, "COMMIT WORK"}}, statements)
}

func TestAnUnendedQuoteNamesItsLine(t *testing.T) {
	for _, opening := range []string{"'", `"`, "/*", "$x$"} {
		_, err := script.Split(stmt.Postgres, "SELECT 1;\nSELECT "+opening+" a;\nSELECT 3")
		assert.ErrorContains(t, err, "line 2", opening)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add("CREATE TRIGGER t BEGIN SELECT 'a;'; END; /* x */ SELECT $a$;$a$ -- y")
	f.Add("DELIMITER //\nSELECT 1//")
	f.Fuzz(func(t *testing.T, text string) {
		for _, dialect := range []stmt.Dialect{stmt.SQLite, stmt.Postgres, stmt.MySQL} {
			statements, _ := script.Split(dialect, text)
			rest := text
			for _, s := range statements {
				var found bool
				_, rest, found = strings.Cut(rest, s.SQL)
				require.True(t, found && s.SQL != "", "statements are pieces of the text, in order")
			}
		}
	})
}
