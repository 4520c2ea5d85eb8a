package orm_test

import (
	"context"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type Shelf struct {
	ID        int64      `bun:",pk,autoincrement" res:"id"`
	Label     string     `res:"label" filter:"="`
	Code      string     `res:"code" filter:"="`
	Books     []*Book    `bun:"rel:has-many" res:"books" filter:"with"`
	DeletedAt *time.Time `bun:",soft_delete"`
}

type Book struct {
	ID        int64      `bun:",pk,autoincrement" res:"id"`
	Slug      string     `res:"slug" validate:"required,unique_in=books" filter:"="`
	Year      int        `res:"year" filter:"="`
	ShelfID   *int64     `res:"shelf_id"`
	Shelf     *Shelf     `bun:"rel:belongs-to,on_delete:set null" res:"shelf,only='id label'" filter:"with"`
	Tags      []Tag      `bun:"m2m:book_tags" res:"tags" filter:"with,tags:in,without:not in,untagged:null"`
	Cover     *Cover     `bun:"rel:has-one,on_delete:cascade"`
	Notes     []Note     `bun:"rel:has-many,join:id=subject_id,join:type=subject,polymorphic,join_on:?TableAlias.text <> 'why?'"`
	DeletedAt *time.Time `bun:",soft_delete"`
}

func (Book) Defaults() orm.Defaults { return orm.Defaults{Order: "-year"} }

type Tag struct {
	ID    string `bun:",pk" res:"id"`
	Color string `res:"color" filter:"in"`
	Books []Book `bun:"m2m:book_tags" res:"books" filter:"with"`
}

type Cover struct {
	ID     int64 `bun:",pk,autoincrement"`
	BookID int64
}

type Note struct {
	ID        int64 `bun:",pk,autoincrement"`
	Subject   string
	SubjectID int64
	Text      string
}

func stockLibrary(t *testing.T, db *orm.DB) *orm.Repo[Book] {
	ctx, books := t.Context(), orm.NewRepo[Book](db)
	create(t, ctx, db, Shelf{Label: "trees"}, Shelf{Label: "empty"})
	create(t, ctx, db, Book{Slug: "oak", Year: 3, ShelfID: new(int64(1))}, Book{Slug: "elm", Year: 2, ShelfID: new(int64(1))}, Book{Slug: "fir", Year: 1})
	create(t, ctx, db, Tag{ID: "old", Color: "red"}, Tag{ID: "rare", Color: "blue"}, Tag{ID: "OLD"})
	require.NoError(t, books.Link(ctx, 1, "Tags", "old", "rare"))
	require.NoError(t, books.Link(ctx, 2, "Tags", "old"))
	return books
}

func TestRelations(t *testing.T) {
	dbtest.Each(t, []any{Book{}}, func(t *testing.T, db *orm.DB) {
		ctx, books, shelves, tags := t.Context(), stockLibrary(t, db), orm.NewRepo[Shelf](db), orm.NewRepo[Tag](db)
		create(t, ctx, db, Cover{BookID: 2})
		create(t, ctx, db, Note{Subject: "book", SubjectID: 1}, Note{Subject: "shelf", SubjectID: 1}, Note{Subject: "book", SubjectID: 1, Text: "why?"})

		t.Run("one query for each", func(t *testing.T) {
			sent := watch(db)
			all := must(books.With("Cover", "Notes", "Shelf.Books").All(ctx, orm.Query{Include: []string{"shelf, tags.books"}}))
			assert.Len(t, sent.take("SELECT"), 7)
			assert.Equal(t, "old rare", idsOf(tags, all[0].Tags))
			assert.Equal(t, "1 2", idsOf(books, all[1].Tags[0].Books))
			assert.Equal(t, "elm", all[0].Shelf.Books[1].Slug)
			assert.Equal(t, []Note{{1, "book", 1, ""}}, all[0].Notes)
			assert.Equal(t, []*Cover{nil, {1, 2}}, []*Cover{all[0].Cover, all[1].Cover})
			assert.Nil(t, all[2].Shelf)
			assert.Equal(t, []Tag{}, all[2].Tags, "loaded and empty")
			assert.Nil(t, must(books.Find(ctx, 1)).Tags, "not loaded")
			assert.Len(t, must(books.With("Tags").Update(ctx, 1, nil)).Tags, 2)

			_, err := books.Find(ctx, 1, "cover")
			assert.Equal(t, []string{"shelf", "tags"}, refusal(t, err, 400, "orm.includeNotAllowed").Payload["allowed"])
			_, err = books.Find(ctx, 1, "shelf.books")
			refusal(t, err, 400, "orm.nothingAllowed")
			_, err = books.With("Tag").Find(ctx, 1)
			assert.ErrorContains(t, err, "did you mean Tags?")
		})

		t.Run("filters", func(t *testing.T) {
			for query, want := range map[string]string{
				"tags=old,rare": "1 2", "tags.color=red,blue": "1 2", "tags=OLD": "", "without=rare": "2 3", "untagged=1": "3", "untagged=0": "1 2",
				"shelf.label=trees&include=shelf": "1 2", "tags.books.slug=elm": "1 2",
			} {
				page := must(listed(t, books, query))
				assert.Equal(t, want, idsOf(books, page.Records), query)
				assert.Equal(t, len(page.Records), must(listed(t, books, query+"&limit=1")).Pagination.Total, query)
			}
			assert.Equal(t, "1", ids(t, ctx, shelves, orm.Query{Filter: orm.Filter{"books.slug": "oak", "books.year": 3}}))
			assert.Equal(t, "", ids(t, ctx, shelves, orm.Query{Filter: orm.Filter{"books.slug": "oak", "books.year": 2}}), "one book must match both")
			_, err := listed(t, books, "shelf.code=x")
			assert.Equal(t, []string{"shelf.label"}, refusal(t, err, 400, "orm.filterNotAllowed").Payload["allowed"])
		})

		t.Run("links", func(t *testing.T) {
			linked := func() string { return idsOf(tags, must(books.Cached().Find(ctx, 3, "tags")).Tags) }
			assert.ErrorIs(t, books.Link(ctx, 3, "Tags", "old", "none"), orm.ErrMissingReference)
			assert.ErrorIs(t, books.Link(ctx, 9, "Tags", "old"), orm.ErrNotFound)
			assert.ErrorContains(t, books.Link(ctx, 3, "Shelf", 1), "not a many-to-many")
			assert.Equal(t, "", linked())
			require.NoError(t, books.Link(ctx, 3, "Tags", "old", "old"))
			require.NoError(t, books.Link(ctx, 3, "Tags", "old", "rare"))
			assert.Equal(t, "old rare", linked())
			require.NoError(t, books.Unlink(ctx, 3, "Tags", []string{"old"}))
			assert.Equal(t, "rare", linked())
			require.NoError(t, books.Relink(ctx, 3, "Tags", []string{}))
			assert.Equal(t, "", linked())
			require.NoError(t, books.Link(ctx, 3, "Tags", []string{"old", "rare"}))
			assert.Equal(t, "old rare", linked())
			require.NoError(t, books.Relink(ctx, 3, "Tags", "rare", "OLD"))
			require.NoError(t, books.Unlink(ctx, 3, "Tags"))
			assert.Equal(t, "OLD rare", linked())
			require.NoError(t, books.Unlink(ctx, 3, "Tags", "rare", "none"))
			assert.Equal(t, "OLD", linked())
			require.NoError(t, tags.Delete(ctx, "OLD"))
			assert.Equal(t, "", linked())
		})

		t.Run("bun knows them too", func(t *testing.T) {
			var found []Book
			require.NoError(t, books.NewSelect(ctx).Model(&found).Relation("Tags").Relation("Shelf").Order("book.id").Scan(ctx))
			assert.Equal(t, []any{2, "trees"}, []any{len(found[0].Tags), found[0].Shelf.Label})
		})

		t.Run("soft delete", func(t *testing.T) {
			require.NoError(t, books.Delete(at(ctx, noon), 1))
			assert.ErrorIs(t, books.WithDeleted().Delete(ctx, 1), orm.ErrNotFound)
			assert.Equal(t, noon, *must(books.OnlyDeleted().First(ctx, orm.Query{})).DeletedAt)
			assert.Equal(t, []string{"2 3", "1 2 3"}, []string{ids(t, ctx, books, orm.Query{}), ids(t, ctx, books.WithDeleted(), orm.Query{})})
			assert.Equal(t, []int64{2, 1, 3}, []int64{
				must(books.NewSelect(ctx).Count(ctx)), must(books.OnlyDeleted().NewSelect(ctx).Count(ctx)), must(books.WithDeleted().NewSelect(ctx).Count(ctx)),
			})
			assert.Len(t, must(shelves.Find(ctx, 1, "books")).Books, 1)
			assert.Equal(t, "", ids(t, ctx, shelves, orm.Query{Filter: orm.Filter{"books.slug": "oak"}}))

			again := create(t, ctx, db, Book{Slug: "oak"})[0]
			assert.ErrorIs(t, books.Create(ctx, &Book{Slug: "oak"}), orm.ErrDuplicate)
			_, err := books.Restore(ctx, 1)
			assert.ErrorIs(t, err, orm.ErrDuplicate)
			assert.Equal(t, 1, must(books.DeleteMany(ctx, orm.Where{"slug": "oak"})))
			assert.Nil(t, must(books.Restore(ctx, 1)).DeletedAt)
			_, err = books.Restore(ctx, 1)
			assert.ErrorIs(t, err, orm.ErrNotFound)
			_, err = tags.Restore(ctx, "old")
			assert.ErrorContains(t, err, "keeps no deleted rows")

			covers := orm.NewRepo[Cover](db).Cached()
			assert.Equal(t, 1, must(covers.Count(ctx, orm.Query{})))
			assert.Equal(t, 2, must(books.Purge(ctx, orm.Where{"id": []int64{2, again.ID}})))
			assert.Equal(t, 0, must(covers.Count(ctx, orm.Query{})), "a cascade reaches the cache")
			assert.Equal(t, 2, must(shelves.Purge(ctx, orm.Everything())))
			assert.Nil(t, must(books.Find(ctx, 1)).ShelfID)
		})
	})
}

type member struct {
	ID      int64    `bun:",pk,autoincrement"`
	Follows []member `bun:"m2m:follows,join:Follower=Followed" filter:"with"`
}

type follow struct {
	FollowerID int64     `bun:",pk"`
	Follower   *member   `bun:"rel:belongs-to"`
	FollowedID int64     `bun:",pk"`
	Followed   *member   `bun:"rel:belongs-to"`
	Since      time.Time `save:"created"`
}

func TestAJunctionWithAModel(t *testing.T) {
	dbtest.Each(t, []any{member{}, follow{}}, func(t *testing.T, db *orm.DB) {
		ctx, members := at(t.Context(), noon), orm.NewRepo[member](db)
		var everyone []any
		require.NoError(t, db.Tx(ctx, func(ctx context.Context) error {
			for _, m := range create(t, ctx, db, make([]member, 30)...) {
				everyone = append(everyone, m.ID)
			}
			for _, id := range everyone {
				require.NoError(t, members.Link(ctx, id, "Follows", everyone...))
			}
			return nil
		}))
		assert.Equal(t, noon, must(orm.NewRepo[follow](db).Find(ctx, "1,2")).Since)
		assert.Len(t, must(members.Find(ctx, 1, "follows.follows")).Follows[29].Follows, 30)

		_, err := members.Find(ctx, 1, "follows.follows.follows")
		refusal(t, err, 400, "orm.includeTooLarge")
		assert.Len(t, must(members.With("Follows.Follows.Follows").Find(ctx, 1)).Follows[0].Follows[0].Follows, 30)
		require.NoError(t, members.Delete(ctx, 1), "the links go with it")
	})
}

func TestDescribe(t *testing.T) {
	db := must(orm.Open("sqlite::memory:"))
	defer func() { assert.NoError(t, db.Stop(t.Context())) }()
	db.Register(&Product{})

	d := must(catalog.Of(db).Describe(reflect.TypeFor[Product]()))
	filters := map[string]catalog.Filter{}
	for _, f := range d.Filters {
		filters[f.Key] = f
	}
	assert.Equal(t, []any{"products", 15, 100, "Name"}, []any{d.Table, d.Limit, d.MaxLimit, d.Sorts[0].Name})
	assert.Equal(t, []any{reflect.TypeFor[int64](), true}, []any{filters["ids"].Type, filters["ids"].List})
	assert.Equal(t, []any{reflect.TypeFor[string](), 2}, []any{filters["search"].Type, len(filters["search"].Terms)})
	assert.Equal(t, reflect.TypeFor[bool](), filters["bare"].Type)
	assert.Equal(t, []any{"CategoryID", true, false}, []any{d.Relations[0].ForeignKey.Name, d.Relations[0].Includable, d.Relations[0].Many})
	assert.Nil(t, must(catalog.Of(db).Describe(d.Relations[0].Model)).Relations[1].ForeignKey)
	_, err := catalog.Of(db).Describe(reflect.TypeFor[Book]())
	assert.ErrorContains(t, err, "not a registered model")
}
