package orm_test

import (
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/internal/engine"
	"github.com/warlock/warlock/orm/internal/schema"
)

type invoiceBefore struct {
	bun.BaseModel `bun:"table:invoices"`
	ID            int64 `bun:",pk,autoincrement"`
	Legacy        string
}

type Stamps struct {
	DeletedAt *time.Time `bun:",soft_delete"`
}

type Invoice struct {
	ID     int64  `bun:",pk,autoincrement"`
	Org    int    `scope:"org"`
	Number string `validate:"unique_in='invoices where=Year'"`
	Year   int
	Serial *string   `bun:",unique" validate:"max=10"`
	Key    *string   `validate:"max=255"`
	Due    time.Time `filter:"sort"`
	Total  decimal.Decimal
	Paid   bool
	Sender address
	ItemID *int64
	Item   *item `bun:"rel:belongs-to"`
	*Stamps
}

func (Invoice) Indexes() []orm.Index { return []orm.Index{{Columns: []string{"key"}, Unique: true}} }

func (Invoice) Defaults() orm.Defaults {
	return orm.Defaults{Limit: 1, MaxLimit: 2, Active: orm.Where{"year >": 0}}
}

func TestTablesGrowWithTheirModels(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		old := dbtest.Open(t, url)
		dbtest.Sync(t, old, invoiceBefore{})
		create(t, t.Context(), old, invoiceBefore{Legacy: "kept"}, invoiceBefore{})

		db := dbtest.Open(t, url)
		assert.NotEmpty(t, dbtest.Sync(t, db, Invoice{}))
		assert.Empty(t, dbtest.Sync(t, db))
		ctx, repo := orm.WithScope(t.Context(), "org", 1), orm.NewRepo[Invoice](db)
		assert.Equal(t, &Invoice{ID: 1, Total: decimal.RequireFromString("0")}, must(repo.Find(orm.Unscoped(ctx), 1)), "old rows hold zeros")
		assert.Equal(t, "kept", must(orm.NewRepo[invoiceBefore](old).Find(ctx, 1)).Legacy)

		inner := (*engine.DB)(db)
		table := must(schema.Inspect(ctx, inner.Pool(), inner.Dialect())).Table("invoices")
		var indexes []string
		for _, index := range table.Indexes {
			if name, ours := strings.CutPrefix(index.Name, "invoices_"); ours && name != "pkey" {
				indexes = append(indexes, name)
			}
		}
		assert.ElementsMatch(t, []string{"org_id_idx", "org_due_id_idx", "item_id_idx", "org_year_number_key", "org_year_number_idx", "org_key_key", "serial_key"}, indexes)
		assert.Equal(t, []bool{false, false, true}, []bool{table.Column("number").Nullable, table.Column("due").Nullable, table.Column("serial").Nullable})
		assert.Contains(t, table.Column("serial").Declared, "(10)")

		long := strings.Repeat("n", 2000)
		create(t, ctx, db, Invoice{Number: long + "1", Serial: new("s"), Key: new("k")}, Invoice{Number: long + "2"}, Invoice{Number: long + "1", Year: 1}, Invoice{}, Invoice{})
		for _, twin := range []Invoice{{Number: long + "1"}, {Serial: new("s")}, {Key: new("k")}} {
			assert.ErrorIs(t, repo.Create(ctx, &twin), orm.ErrDuplicate)
		}
		elsewhere := orm.WithScope(ctx, "org", "2")
		assert.NoError(t, repo.Create(elsewhere, &Invoice{Number: long + "1", Key: new("k")}))
		assert.ErrorIs(t, repo.Create(elsewhere, &Invoice{Serial: new("s")}), orm.ErrDuplicate, "bun's unique holds across scopes")
		assert.ErrorIs(t, repo.Create(ctx, &Invoice{ItemID: new(int64(1))}), orm.ErrMissingReference)

		assert.Len(t, must(repo.List(ctx, orm.Query{})).Records, 1)
		assert.Len(t, must(repo.List(ctx, orm.Query{Limit: 9})).Records, 2)
		assert.Equal(t, 1, must(repo.Active().DeleteMany(ctx, orm.Everything())))
		assert.NotNil(t, must(repo.OnlyDeleted().First(ctx, orm.Query{})).DeletedAt)
	})
}

type person struct {
	ID   int64  `bun:",pk"`
	Name string `filter:"=,names:in,other:!=,q:like"`
	Age  int64  `filter:">="`
}

// The server's own defaults for a table may ignore case, and its columns may be narrower than the fields.
func TestATableWrittenByHand(t *testing.T) {
	dbtest.Each(t, nil, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[person](db)
		must(db.Bun(ctx).ExecContext(ctx, "CREATE TABLE people (id INTEGER PRIMARY KEY, name VARCHAR(20), age SMALLINT CHECK (age < 200))"))
		must(db.Bun(ctx).ExecContext(ctx, "INSERT INTO people VALUES (1, 'Émile', 30), (2, 'émile', 40), (3, 'emile ', 50), (4, NULL, NULL)"))

		for query, want := range map[string]string{
			"name=émile": "2", "name=emile": "", "names=Émile,emile": "1", "other=émile": "1 3 4", "q=ÉMI": "1 2", "age=99999999999": "",
		} {
			assert.Equal(t, want, idsOf(repo, must(listed(t, repo, query)).Records), query)
		}
		_, err := repo.Find(ctx, int64(1)<<40)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		require.Equal(t, &person{ID: 4, Age: 9}, must(repo.Update(ctx, 4, func(p *person) error { p.Age = 9; return nil })))
		assert.Equal(t, "4", ids(t, ctx, repo, orm.Query{Where: orm.Where{"name": nil}}))
		refusal(t, repo.Create(ctx, &person{ID: 5, Age: 200}), 400, "orm.doesNotFit")
	})
}
