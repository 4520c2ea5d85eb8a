package migrate_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/migrate"
)

type Shelf struct {
	ID int64 `bun:",pk,autoincrement"`
}

type Book struct {
	ID    int64  `bun:",pk,autoincrement"`
	Title string `validate:"max=20"`
}

// laterBook is Book in a later release.
type laterBook struct {
	bun.BaseModel `bun:"table:books"`

	ID      int64     `bun:",pk,autoincrement"`
	Title   string    `validate:"required,max=40,unique_in=books"`
	Pages   int       `filter:"sort"`
	AddedAt time.Time `bun:",nullzero,notnull,default:current_timestamp"`
	ShelfID *int64
	Shelf   *Shelf `bun:"rel:belongs-to"`
}

func library(models ...any) migrate.Module { return migrate.Module{Name: "library", Models: models} }

func TestModelsGrowTheirTablesAndLoseNothing(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		old := start(t, url, library(Book{}))
		assert.ErrorContains(t, old.Verify(old.ctx), "run its migrate command. It lacks: table books")
		assert.Empty(t, old.tables())
		old.up().exec("INSERT INTO books (title) VALUES ('Emma')")

		p := start(t, url, library(&laterBook{}))
		assert.ErrorContains(t, p.Verify(p.ctx), "column books.pages")
		require.NoError(t, p.up().Verify(p.ctx))
		assert.Contains(t, p.log.String(), "books.title holds 20 characters, but its field takes 40")
		book, err := orm.NewRepo[laterBook](p.db).Find(p.ctx, 1)
		require.NoError(t, err)
		assert.Equal(t, "Emma", book.Title)
		assert.False(t, book.AddedAt.IsZero())
		assert.Error(t, p.sql("INSERT INTO books (title) VALUES ('Emma')"))
		assert.Error(t, p.sql("UPDATE books SET shelf_id = 9"))

		require.NoError(t, old.Verify(old.ctx))
		assert.NotNil(t, old.up().live().Table("books").Column("pages"))
		assert.Nil(t, old.live().Table(admin.MigrationsTable), "no migrations, so no record of them")
	})
}

func TestAForeignKeyThatRowsBreakIsNeverLeftOut(t *testing.T) {
	type shelvedBook struct {
		bun.BaseModel `bun:"table:books"`

		ID      int64 `bun:",pk,autoincrement"`
		ShelfID int64
		Shelf   *Shelf `bun:"rel:belongs-to"`
	}
	dbtest.EachURL(t, func(t *testing.T, url string) {
		start(t, url, library(Book{})).up().exec("INSERT INTO books (title) VALUES ('Emma')")
		p := start(t, url, library(shelvedBook{}))
		for range 2 {
			assert.ErrorContains(t, p.Up(p.ctx), "correct them or write a migration")
		}
		assert.Nil(t, p.live().Table("books").Column("shelf_id"))
	})
}

func TestModelsOfAModuleWithMigrationsAreOnlyChecked(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		module := migrate.Module{Name: "library", Models: []any{Book{}}, Migrations: []migrate.Migration{makes("1", "books")}}
		p := start(t, url, module)
		assert.ErrorContains(t, p.Verify(p.ctx), "It lacks: migration library/1")
		assert.ErrorContains(t, p.Up(p.ctx), "column books.title. Write one (migrate.diff library")
		assert.ErrorContains(t, p.Verify(p.ctx), "column books.title")
		assert.Nil(t, p.live().Table("books").Column("title"))

		module.Migrations = append(module.Migrations, up("2", migrate.AddTo("books", migrate.Column{Name: "title", Type: migrate.Int32})))
		assert.Contains(t, start(t, url, module).up().log.String(), "which does not fit its field")
	})
}

func TestModelsWithoutAModuleGetTablesUnlessAMigrationMakesThem(t *testing.T) {
	type Title struct {
		ID int64 `bun:",pk"`
	}
	dbtest.EachURL(t, func(t *testing.T, url string) {
		p := start(t, url, shop(up("1", migrate.SQL("CREATE TABLE books (id BIGINT PRIMARY KEY, title TEXT); CREATE VIEW titles AS SELECT id FROM books"))))
		orm.NewRepo[Shelf](p.db)
		orm.NewRepo[Book](p.db)
		orm.NewRepo[Title](p.db)
		require.NoError(t, p.up().Verify(p.ctx))
		assert.Equal(t, []string{"books", "shelves"}, p.tables())
		assert.True(t, p.live().Table("books").Column("title").Nullable)
	})
}

func TestMigrationsAndModelsReferToEachOther(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		remade := up("1", migrate.DropTable("shelves"), migrate.CreateTable("shelves", id))
		loans := makes("2", "loans", migrate.Column{Name: "book_id", Type: migrate.Int64}, migrate.ForeignKey{Columns: columns("book_id"), Table: "books"})
		p := start(t, url, library(laterBook{}), shop(makes("0", "shelves"), remade, loans)).up()
		assert.Error(t, p.sql("INSERT INTO books (title, shelf_id) VALUES ('a', 1)"))
		assert.Error(t, p.sql("INSERT INTO loans (book_id) VALUES (7)"))
		p.exec("INSERT INTO shelves (id) VALUES (1)", "INSERT INTO books (id, title, shelf_id) VALUES (7, 'a', 1)", "INSERT INTO loans (book_id) VALUES (7)")
	})
}

func TestAFirstMigrationTakesOverTheTableThatAModelMade(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		start(t, url, library(Book{})).up().exec("INSERT INTO books (title) VALUES ('Emma')")
		p := start(t, url, shop(makes("1", "books", text("title", 20), text("note", 0)))).up()
		assert.Equal(t, []string{"Emma"}, p.values("SELECT title FROM books WHERE note = ''"))
	})
}

func TestAnOlderProgramStartsOnANewerDatabase(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		module := migrate.Module{Name: "library", Models: []any{Book{}}, Migrations: []migrate.Migration{makes("1", "books", text("title", 20))}}
		old := start(t, url, module).up()
		later := shop(up("2", migrate.AddTo("books", text("isbn", 13))), makes("3", "loans"))
		start(t, url, module, later).up()
		require.NoError(t, old.Verify(old.ctx))
		old.up()
		assert.Contains(t, old.run("migrate --list"), "applied, not in this program")
		assert.Contains(t, old.fails("migrate --rollback --force"), "shop/3 is not in this program")

		start(t, url, shop(append(later.Migrations, up("4", migrate.DropColumn("books", "title")))...)).up()
		assert.ErrorContains(t, old.Verify(old.ctx), "this program is too old")
	})
}

func TestMigrationsOfAllModulesRunInTheOrderOfTheirNames(t *testing.T) {
	p := start(t, dbtest.URL(t, "sqlite"), shop(makes("10_d", "d"), makes("1_a", "a")),
		migrate.Module{Name: "blog", Migrations: []migrate.Migration{makes("02_b", "b"), makes("9_c", "c")}})
	assert.Equal(t, []string{"1_a", "02_b", "9_c", "10_d"}, p.up().applied())
}

func TestARenamedModuleDoesNotRunItsMigrationsAgain(t *testing.T) {
	url := dbtest.URL(t, "sqlite")
	migrations := []migrate.Migration{up("1", migrate.CreateTable("a", id), migrate.SQL("INSERT INTO a DEFAULT VALUES"))}
	start(t, url, shop(migrations...)).up()
	p := start(t, url, migrate.Module{Name: "store", Migrations: migrations})
	assert.ErrorContains(t, p.Up(p.ctx), "migrate.mark store/1 applied")
	p.run("migrate.mark store/1 applied")
	assert.Len(t, p.up().values("SELECT id FROM a"), 1)
}

func TestUpWithNothingToDoTakesNoLockAndOtherwiseWaitsForIt(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		p, later := start(t, url, library(Book{}), shop(makes("1", "a"))).up(), start(t, url, shop(makes("1", "a"), makes("2", "b")))
		require.NoError(t, admin.Locked(p.ctx, (*engine.DB)(p.db), "migrations", func(*admin.Session) error {
			brief, cancel := context.WithTimeout(p.ctx, 300*time.Millisecond)
			defer cancel()
			assert.Error(t, later.Up(brief))
			assert.Error(t, brief.Err())
			assert.NotContains(t, p.tables(), "b")
			return p.Up(p.ctx)
		}))
		assert.Contains(t, later.up().tables(), "b")
	})
}

func TestCheckReportsEveryMistakeWithoutAConnection(t *testing.T) {
	db, err := orm.Open("sqlite:" + t.TempDir() + "/never.db")
	require.NoError(t, err)
	err = migrate.New(db, shop(
		up("1", migrate.CreateTable("a", id, text("title", 0), text("title", 0), migrate.Column{Name: "b"}, migrate.Index{Columns: columns("titel")})),
		up("1", migrate.AddTo("a", migrate.Column{Name: "n", Type: migrate.Int64, Default: "many"}, migrate.ForeignKey{Columns: columns("n")})),
		up("2", migrate.Only("postgress"), migrate.SQL("SELECT 'a"), migrate.DropTable(), migrate.Func(nil)),
		up("3", migrate.Step{}), up("4"), up("", migrate.ChangeColumn("a", id)),
	)).Err()
	for _, want := range []string{
		"shop/1: CreateTable a: the column title is there twice", `"b" needs a Name and a Type`, "no column titel: did you mean title?",
		"the Default many is no Int64", "needs a Table", "it is there twice", "did you mean postgres?", "line 1: the quote", "a name is missing",
		"needs a function", "shop/3: a step is empty", "shop/4: it has no Up", "each need a Name", "a Key cannot be changed",
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.NoFileExists(t, (*engine.DB)(db).Source().Database)
	require.NoError(t, db.Stop(t.Context()))
}

func BenchmarkUpWithNothingToDo(b *testing.B) {
	for _, dialect := range dbtest.Dialects() {
		b.Run(dialect, func(b *testing.B) {
			p := start(b, dbtest.URL(b, dialect), library(laterBook{}), shop(makes("1", "a"), makes("2", "b"))).up()
			for b.Loop() {
				p.up()
			}
		})
	}
}
