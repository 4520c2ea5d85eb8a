package migrate_test

import (
	"encoding/json"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/migrate"
)

type Team struct {
	ID        uuid.UUID `bun:",pk"`
	CaptainID *string
	Captain   *Player `bun:"rel:belongs-to,on_delete:set null"`
}

type Player struct {
	ID        string `bun:",pk" save:"ulid=pl"`
	Name      i18n.Text
	Email     string `validate:"unique_in=players"`
	Number    int16  `filter:"sort"`
	Rating    float64
	Wage      decimal.Decimal
	Active    bool `bun:",default:true"`
	Photo     []byte
	Raw       json.RawMessage
	Address   struct{ City string }
	Code      string `bun:",type:char(2)"`
	JoinedAt  time.Time
	DeletedAt *time.Time `bun:",soft_delete"`
	TeamID    *uuid.UUID
	Team      *Team   `bun:"rel:belongs-to"`
	Shelves   []Shelf `bun:"m2m:player_shelves"`
}

func league(migrations ...migrate.Migration) migrate.Module {
	return migrate.Module{Name: "league", Models: []any{Team{}, Player{}}, Migrations: migrations}
}

// offline is a program whose database cannot be opened.
func offline(t *testing.T, modules ...migrate.Module) *program {
	db, err := orm.Open("sqlite:" + t.TempDir() + "/missing.db?mode=ro")
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Stop(t.Context())) })
	return &program{Migrator: migrate.New(db, modules...), t: t, ctx: t.Context()}
}

func TestThePrintedMigrationMakesWhatTheModelsWould(t *testing.T) {
	compiled, err := os.ReadFile("printed_test.go")
	require.NoError(t, err)
	printed := offline(t, league()).run("migrate.diff league")
	require.Contains(t, strings.ReplaceAll(string(compiled), "\r\n", "\n"), "\t"+strings.ReplaceAll(strings.TrimSpace(printed), "\n", "\n\t")+"\n}", printed)
	assert.Empty(t, offline(t, league(printedLeague)).run("migrate.diff league"))

	dbtest.EachURL(t, func(t *testing.T, url string) {
		p := start(t, url, league(printedLeague)).up()
		derived := start(t, dbtest.URL(t, p.db.Dialect()), league()).up()
		for _, table := range derived.live().Tables {
			assert.Equal(t, table, p.live().Table(table.Name))
		}
		assert.NotContains(t, p.log.String()+derived.log.String(), "WARN")
		assert.Empty(t, p.run("migrate.diff league --live"))
		p.run("migrate --rollback --force")
		assert.Equal(t, []string{"shelves"}, p.tables())
	})
}

func TestDiffNeverGuessesADropARenameOrANewType(t *testing.T) {
	p := offline(t, migrate.Module{Name: "library", Models: []any{laterBook{}}, Migrations: []migrate.Migration{
		up("1", migrate.SQL("CREATE TABLE books (id INTEGER PRIMARY KEY, title VARCHAR(20) NOT NULL UNIQUE, page_count INT, added_at TIMESTAMP NOT NULL)")),
		makes("2", "loans"),
	}})
	assert.Equal(t, `Up: []migrate.Step{
	// The column books.title holds 20 characters, but its field takes 40. To change it:
	// migrate.ChangeColumn("books", migrate.Column{Name: "title", Type: migrate.Text, Length: 40}),
	// No field has the column books.page_count. If it is to go, or was renamed:
	// migrate.DropColumn("books", "page_count"),
	// migrate.RenameColumn("books", "page_count", "…"),
	// No model has the table loans. If it is to go, or was renamed:
	// migrate.DropTable("loans"),
	// migrate.RenameTable("loans", "…"),
	migrate.AddTo("books",
		migrate.Column{Name: "pages", Type: migrate.Int64},
		migrate.Column{Name: "shelf_id", Type: migrate.Int64, Null: true},
		migrate.Index{Columns: []string{"pages", "id"}},
		migrate.Index{Columns: []string{"shelf_id"}},
		migrate.ForeignKey{Columns: []string{"shelf_id"}, Table: "shelves"},
	),
},
Down: []migrate.Step{
	migrate.DropForeignKey("books", "shelf_id"),
	migrate.DropIndex("books", "books_shelf_id_idx"),
	migrate.DropIndex("books", "books_pages_id_idx"),
	migrate.DropColumn("books", "shelf_id"),
	migrate.DropColumn("books", "pages"),
},
`, p.run("migrate.diff library"))
	assert.Contains(t, p.fails("migrate.diff librarx"), "did you mean library?")
}

func TestDiffNeedsTheDatabaseForSQLThatSQLiteCannotRun(t *testing.T) {
	module := folder(map[string]string{"1.postgres.sql": "CREATE TABLE books (id bigserial PRIMARY KEY)"})
	module.Models = []any{Book{}}
	p := start(t, dbtest.URL(t, "postgres"), module)
	assert.Contains(t, p.fails("migrate.diff shop"), "add --live")
	assert.Contains(t, p.fails("migrate.diff shop --live"), "It lacks: migration shop/1")
	assert.Contains(t, p.fails("migrate"), "column books.title")
	assert.Contains(t, p.run("migrate.diff shop --live"), `migrate.Column{Name: "title", Type: migrate.Text, Length: 20}`)
}

func TestAUniqueIndexThatAScopeHasOutgrownIsPointedOut(t *testing.T) {
	type Voucher struct {
		ID     int64  `bun:",pk,autoincrement"`
		Shop   int64  `scope:"shop"`
		Code   string `validate:"required,max=9,unique_in=vouchers"`
		Serial string `bun:",unique" validate:"required,max=9,unique_in=vouchers"`
	}
	steps := []migrate.Migration{up("1", migrate.CreateTable("vouchers", id, migrate.Column{Name: "shop", Type: migrate.Int64}, text("code", 9), text("serial", 9),
		migrate.Index{Columns: columns("code"), Unique: true}, migrate.Index{Columns: columns("serial"), Unique: true}))}
	module := migrate.Module{Name: "shop", Models: []any{Voucher{}}, Migrations: steps}
	printed := offline(t, module).run("migrate.diff shop")
	assert.Contains(t, printed, `// migrate.DropIndex("vouchers", "vouchers_code_key")`)
	assert.Equal(t, 1, strings.Count(printed, "refuses rows"), printed)
	dbtest.EachURL(t, func(t *testing.T, url string) {
		logged := start(t, url, module).up().log.String()
		assert.Contains(t, logged, "vouchers_code_key refuses rows that the model allows")
		assert.Equal(t, 1, strings.Count(logged, "refuses rows"), logged)
	})
}
