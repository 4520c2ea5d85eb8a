package orm_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type keyless struct {
	ID int64 `bun:"pk"`
}

type badTags struct {
	ID int64 `bun:",pk" filter:"likee"`
}

type card struct {
	Number string `save:"encrypt"`
}

type badColumns struct {
	ID      int64  `bun:",pk,autoincrment"`
	Serial  string `bun:",autoincrement"`
	Made    string `save:"created"`
	Secret  int    `save:"hash"`
	Token   int    `save:"uuid"`
	Plain   string `save:"encrypt"`
	Slug    string `save:"slug=Plain"`
	Digest  string `save:"hmac=Owners"`
	Owners  []int  `scope:"org"`
	Virtual string `bun:"-" save:"hash"`
	Item    *item
	Cards   []card    `bun:",unique"`
	Card    card      `bun:"embed:card_"`
	Gone    time.Time `bun:",soft_delete"`
}

type badType struct {
	ID   int64 `bun:",pk"`
	Work func()
}

type badFilters struct {
	ID      int64          `bun:",pk" filter:"like"`
	Meta    map[string]any `filter:"sort,="`
	Name    string         `filter:"with,on:date,near:location=ID,mine:scope=Wrong,alike:similarTo"`
	Virtual string         `bun:"-" filter:"="`
	ItemID  int64
	Item    *item `bun:"rel:belongs-to,on_delete:set null" filter:"like"`
}

func (badFilters) Wrong() bool { return true }

type badDefaults struct {
	ID int64 `bun:",pk"`
}

func (badDefaults) Defaults() orm.Defaults {
	return orm.Defaults{Order: "-idd", Limit: 50, MaxLimit: 10, Simple: []string{"name"}}
}

func (badDefaults) Indexes() []string { return nil }

type badActive struct {
	ID int64 `bun:",pk"`
}

func (badActive) Defaults() orm.Defaults { return orm.Defaults{Active: orm.Where{"id >": "many"}} }

type badJoin struct {
	ID   int64 `bun:",pk"`
	Item *item `bun:"rel:belongs-to,join:thing_id=id"`
}

type badRelations struct {
	ID      int64 `bun:",pk"`
	Item    *item `bun:"rel:belongs-to"`
	OtherID string
	Other   *item `bun:"rel:belongs-to"`
}

type badJunction struct {
	ID      int64         `bun:",pk"`
	Friends []badJunction `bun:"m2m:friends"`
	Number  int           `bun:"rel:has-one"`
}

type badFallbacks struct {
	Org    string        `bun:",pk"`
	ID     int64         `bun:",pk"`
	Parent *badFallbacks `bun:"rel:belongs-to"`
	Item   *item         `bun:"rel:has-one,join:id=id,polymorphic"`
}

type badLinks struct {
	ID      int64 `bun:",pk"`
	ItemID  int64
	Item    *item   `bun:"rel:belongs-to"`
	Stored  []int64 `save:"link=Item"`
	ItemIDs []int64 `bun:"-" save:"link=Item"`
}

type nearMistake struct {
	ID        int64 `bun:",pk"`
	BadTagsID int64
	BadTags   *badTags `bun:"rel:belongs-to" filter:"with,null"`
}

func TestMistakesAreReportedTogether(t *testing.T) {
	db := dbtest.Open(t, "sqlite::memory:")
	dbtest.Sync(t, db, item{})
	sameName := func() any {
		type item struct {
			ID int64 `bun:",pk"`
		}
		return item{}
	}
	db.Register(keyless{}, badColumns{}, badType{}, badFilters{}, badDefaults{}, badActive{}, badJoin{}, badRelations{}, badJunction{}, badFallbacks{}, badLinks{}, sameName(), nil, 7)
	reaching, pointers := orm.NewRepo[nearMistake](db), orm.NewRepo[*item](db)

	want := []string{
		"nil is not a model", "int is not a model", "*orm_test.item is not a model",
		`keyless.ID: bun: pk is read as the column's name: write bun:",pk"`, "keyless: a model needs a primary key",
		"badTags.ID: filter: unknown operator likee: did you mean like?",
		"badColumns.ID: bun: unknown option autoincrment: did you mean autoincrement?", "badColumns.Serial: bun: autoincrement needs an integer",
		"badColumns.Made: save: created", "badColumns.Secret: save: hash", "badColumns.Token: save: uuid", "badColumns.Slug: save: a slug would reveal",
		"badColumns.Digest: save: Owners must be", "badColumns.Owners: scope:", "badColumns.Virtual: save and scope tags need",
		"badColumns.Item: orm_test.item is a model", "badColumns.Gone: bun: soft_delete needs", "badType.Work: func() cannot be stored",
		"badColumns.Cards: save and scope tags do nothing", "badColumns.Number: save and scope tags do nothing", "badColumns: bun: unique needs",
		"badFilters.ID: filter: like does not work", "badFilters.Meta: filter: sort needs", "badFilters.Meta: filter: = does not work",
		"badFilters.Name: filter: with needs a relation", "badFilters.Name: filter: the date operators", "badFilters.Name: filter: location needs",
		"badFilters.Name: filter: Wrong must be a method like", "badFilters.Name: filter: similarTo does not work", "badFilters.Virtual: filter: = needs a field",
		"badFilters.Item: filter: a relation takes", "badFilters.Item: bun: on_delete:set null needs item_id",
		"has no column idd: did you mean id?", "Limit must be between", "has no column name", "the method Indexes must be", "badActive.Defaults: Active:",
		"must have column thing_id", "badRelations.Item: bun: no foreign key was found", "badRelations.Other: bun: other_id (string) cannot be joined",
		"badJunction.Friends: bun: name the two sides", "badJunction.Number: bun: a relation is a struct", "the table items already belongs to",
		"badFallbacks.Parent: bun: no foreign key was found", "badFallbacks.Item: bun: polymorphic needs rel:has-many",
		"badLinks.Stored: save: link needs a slice of ids that is no column", "badLinks.ItemIDs: save: link=Item needs a many-to-many",
	}
	all := db.Err().Error()
	for _, mistake := range want {
		assert.Contains(t, all, mistake)
	}
	assert.Len(t, strings.Split(all, "\n"), len(want), all)
	assert.EqualError(t, db.Start(t.Context()), all)

	_, err := reaching.Find(t.Context(), 1)
	assert.ErrorContains(t, err, "did you mean like?")
	assert.ErrorContains(t, pointers.Create(t.Context(), new(&item{})), "is not a model")
	require.NoError(t, orm.NewRepo[item](db).Create(t.Context(), &item{}), "a sound model still works")
}
