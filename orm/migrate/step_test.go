package migrate_test

import (
	"context"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/migrate"
)

// history runs each group of steps as the next migration.
type history struct {
	*program
	done []migrate.Migration
}

func (h *history) attempt(steps ...migrate.Step) error {
	h.t.Helper()
	next := up(strconv.Itoa(len(h.done)), steps...)
	h.Migrator = migrate.New(h.db, shop(append(h.done, next)...))
	err := h.Up(h.ctx)
	if err == nil {
		h.done = append(h.done, next)
	} else {
		h.run("migrate.mark shop/" + next.Name + " pending")
	}
	return err
}

func (h *history) then(steps ...migrate.Step) {
	h.t.Helper()
	require.NoError(h.t, h.attempt(steps...))
}

// withFamily starts with a parent that has two children, and a third child that is gone.
func withFamily(t *testing.T, test func(*testing.T, *history)) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		h := &history{program: start(t, url)}
		h.then(
			migrate.CreateTable("parents", id, text("name", 5)),
			migrate.CreateTable("children", id, text("name", 0), text("age", 5),
				migrate.Column{Name: "parent_id", Type: migrate.Int64, Null: true}, migrate.Column{Name: "deleted_at", Type: migrate.Time, Null: true},
				migrate.Index{Columns: columns("name"), Unique: true, WhereNull: "deleted_at"}, migrate.Index{Columns: columns("parent_id", "age")},
				migrate.ForeignKey{Columns: columns("parent_id"), Table: "parents", OnDelete: migrate.Cascade}),
			migrate.SQL(`INSERT INTO parents (name) VALUES ('Ann?');
				INSERT INTO children (name, age, parent_id) VALUES ('a', '7', 1), ('b', '10', 1), ('c', '1', 1); DELETE FROM children WHERE id = 3`),
		)
		test(t, h)
	})
}

func TestChangeColumnKeepsRowsKeysAndIndexes(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		h.then(
			migrate.ChangeColumn("parents", migrate.Column{Name: "name", Type: migrate.Text, Length: 50, Default: "it's \\ new"}),
			migrate.ChangeColumn("children", migrate.Column{Name: "age", Type: migrate.Int32, Null: true}),
			migrate.ChangeColumn("children", migrate.Column{Name: "parent_id", Type: migrate.Int64}),
		)
		h.exec("INSERT INTO parents (id) VALUES (2)", "INSERT INTO children (name, parent_id) VALUES ('d', 2)")
		assert.Equal(t, []string{"Ann?", "it's \\ new"}, h.values("SELECT name FROM parents ORDER BY id"))
		assert.Equal(t, []string{"a", "b"}, h.values("SELECT name FROM children WHERE age IS NOT NULL ORDER BY age"))
		assert.Equal(t, []string{"4"}, h.values("SELECT id FROM children WHERE name = 'd'"))
		assert.Error(t, h.sql("INSERT INTO children (name, parent_id) VALUES ('d', 2)"))
		assert.Error(t, h.sql("UPDATE children SET parent_id = NULL"))

		assert.Error(t, h.attempt(migrate.ChangeColumn("children", migrate.Column{Name: "age", Type: migrate.Int32})), "a row has NULL")
		if h.db.Dialect() != "sqlite" {
			assert.Error(t, h.attempt(migrate.ChangeColumn("parents", text("name", 2))), "text is never cut")
		}
		h.exec("DELETE FROM parents WHERE id = 1")
		assert.Equal(t, []string{"d"}, h.values("SELECT name FROM children"))
	})
}

func TestRenamesKeepRowsAndForeignKeys(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		h.then(migrate.RenameTable("parents", "people"), migrate.RenameColumn("children", "parent_id", "person_id"),
			migrate.ChangeColumn("people", text("name", 9)), migrate.RenameColumn("children", "name", "nick"))
		assert.Equal(t, []string{"a", "b"}, h.values("SELECT nick FROM children WHERE person_id = 1 ORDER BY id"))
		h.exec("DELETE FROM people")
		assert.Empty(t, h.values("SELECT id FROM children"))
	})
}

func TestAPartialIndexFollowsItsColumns(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		h.then(migrate.RenameColumn("children", "name", "nick"), migrate.RenameColumn("children", "deleted_at", "gone_at"))
		assert.Error(t, h.sql("INSERT INTO children (nick) VALUES ('a')"))
		h.exec("INSERT INTO children (nick, gone_at) VALUES ('a', '2031-01-01')")

		h.then(migrate.DropColumn("children", "gone_at"), migrate.AddTo("children", migrate.Index{Columns: columns("id", "nick"), Unique: true}))
		h.exec("INSERT INTO children (nick) VALUES ('a')")
		h.then(migrate.RenameColumn("children", "nick", "title"), migrate.DropColumn("children", "title"))
		assert.Len(t, h.live().Table("children").Columns, 3)
	})
}

func TestDropColumnTakesItsIndexesAndForeignKeys(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		h.then(migrate.DropColumn("children", "age"))
		assert.Error(t, h.sql("UPDATE children SET parent_id = 9"), "the foreign key outlives its index")
		h.then(migrate.DropColumn("children", "name"), migrate.DropColumn("children", "parent_id"), migrate.DropTable("parents"))
		assert.Len(t, h.live().Table("children").Columns, 2)
		assert.Len(t, h.values("SELECT id FROM children"), 2)
	})
}

func TestIndexesAndForeignKeysComeAndGo(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		h.then(migrate.DropIndex("children", "children_name_key"), migrate.DropForeignKey("children", "parent_id"))
		h.exec("INSERT INTO children (name, parent_id) VALUES ('a', 9)")
		key, index := migrate.ForeignKey{Columns: columns("parent_id"), Table: "parents"}, migrate.Index{Columns: columns("name"), Unique: true}
		assert.Error(t, h.attempt(migrate.AddTo("children", key)))
		assert.Error(t, h.attempt(migrate.AddTo("children", index)))

		h.then(migrate.SQL("DELETE FROM children WHERE parent_id = 9"), migrate.AddTo("children", key, index))
		assert.Error(t, h.sql("UPDATE children SET parent_id = 9"))
		assert.Error(t, h.sql("UPDATE children SET name = 'a'"))
	})
}

func TestStepsNameWhatIsWrong(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		for want, step := range map[string]migrate.Step{
			"children.parent_id still refers to parents": migrate.DropTable("parents"),
			"no table parent: did you mean parents?":     migrate.AddTo("parent", text("a", 0)),
			"no column namx: did you mean name?":         migrate.DropColumn("parents", "namx"),
			"did you mean children_name_key?":            migrate.DropIndex("children", "children_name_idx"),
			"no foreign key on age":                      migrate.DropForeignKey("children", "age"),
			"no table pets":                              migrate.AddTo("children", migrate.ForeignKey{Columns: columns("parent_id"), Table: "pets"}),
			"another table of that name":                 migrate.CreateTable("parents", migrate.Column{Name: "code", Type: migrate.Text, Key: true}),
		} {
			assert.ErrorContains(t, h.attempt(step), want)
		}
		h.then(migrate.DropTable("parents", "children"))
		assert.Empty(t, h.tables())
	})
}

func TestEveryTypeCanBeAddedToRowsThatAreThere(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		var parts []migrate.Part
		for kind := migrate.Bool; kind <= migrate.RawJSON; kind++ {
			parts = append(parts, migrate.Column{Name: "c" + strconv.Itoa(int(kind)), Type: kind})
		}
		h.then(migrate.AddTo("parents", append(parts,
			migrate.Column{Name: "price", Type: migrate.Decimal, Default: "1.50"}, migrate.Column{Name: "open", Type: migrate.Bool, Default: true},
			migrate.Column{Name: "seen", Type: migrate.Time, DefaultSQL: "current_timestamp"})...),
			migrate.Func(func(ctx context.Context, db bun.IDB) error {
				_, err := db.NewUpdate().Table("parents").Set("c7 = name").Where("c4 = ?", 0).Exec(ctx)
				return err
			}),
			migrate.Only(h.db.Dialect(), migrate.SQL("UPDATE parents SET c3 = 3")))
		assert.Equal(t, []string{"Ann?"}, h.values("SELECT c7 FROM parents WHERE open AND NOT c1 AND c3 = 3 AND price = 1.5 AND seen > c9"))
		assert.Len(t, h.values("SELECT id FROM children"), 2)
	})
}

func TestTheDefaultOfUnboundedTextIsKeptAsWritten(t *testing.T) {
	withFamily(t, func(t *testing.T, h *history) {
		const odd = `it's \ "قلم" 😀`
		h.then(migrate.AddTo("parents", migrate.Column{Name: "motto", Type: migrate.Text, Default: odd}), migrate.AddTo("parents", text("later", 3)))
		h.exec("INSERT INTO parents (name) VALUES ('Bo')")
		assert.Equal(t, []string{odd, odd}, h.values("SELECT motto FROM parents"))
	})
}

func TestSQLiteRebuildsAHandWrittenTableFaithfully(t *testing.T) {
	h := &history{program: start(t, dbtest.URL(t, "sqlite"))}
	h.then(migrate.SQL(`CREATE TABLE owners (id INTEGER PRIMARY KEY); INSERT INTO owners VALUES (1); CREATE TABLE log (n);
		CREATE TABLE [my pets] ( -- a comment, with (
			id INTEGER PRIMARY KEY,
			"the name" VARCHAR(5) DEFAULT 'a, references b' UNIQUE CHECK ("the name" <> ')'),
			owner INT REFERENCES "owners"(id) ON DELETE SET NULL NOT NULL, vet INT references owners on delete cascade,
			twice INT AS (id * 2), CHECK (id < 100)
		) WITHOUT ROWID;
		CREATE VIEW names AS SELECT "the name" FROM [my pets];
		CREATE TRIGGER logs AFTER INSERT ON [my pets] BEGIN INSERT INTO log VALUES (new.id); END;
		INSERT INTO [my pets] VALUES (1, 'Rex', 1, 1)`))
	h.then(migrate.ChangeColumn("my pets", text("the name", 50)), migrate.DropForeignKey("my pets", "owner"),
		migrate.ChangeColumn("my pets", migrate.Column{Name: "vet", Type: migrate.Int64, Null: true}))

	h.exec("INSERT INTO [my pets] VALUES (2, 'Tom', 9, NULL)")
	for _, row := range []string{"3, 'Rex', 1, 1", "3, ')', 1, 1", "3, 'x', NULL, 1", "3, 'x', 1, 9", "100, 'x', 1, 1"} {
		assert.Error(t, h.sql("INSERT INTO [my pets] VALUES ("+row+")"), row)
	}
	assert.Equal(t, []string{"1", "2"}, h.values("SELECT n FROM log"))
	h.exec("DELETE FROM owners")
	assert.Equal(t, []string{"Tom"}, h.values("SELECT * FROM names"))
	assert.Equal(t, []string{"4"}, h.values("SELECT twice FROM [my pets]"))
}
