package orm_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/cache"
	_ "github.com/warlock/warlock/kit/cache/redis"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

func TestCachedReads(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, sent := at(t.Context(), noon), watch(db)
		repo, cached := orm.NewRepo[Product](db), orm.NewRepo[Product](db).Cached()
		create(t, ctx, db, Category{Name: "Pens"})
		create(t, ctx, db, Product{Name: i18n.NewText("en", "Pen"), Price: 1, Cost: 7, Tags: []string{"a"}, CategoryID: new(int64(1))})
		first := func(ctx context.Context) Product {
			return must(cached.List(ctx, orm.Query{Limit: 1, Include: []string{"category"}})).Records[0]
		}
		setPrice := func(ctx context.Context, price int64) {
			must(repo.Update(ctx, 1, func(p *Product) error { p.Price = price; return nil }))
		}

		original := first(ctx)
		assert.Len(t, sent.take("SELECT"), 3)
		mine := first(ctx)
		mine.Tags[0], mine.Name[0].Value, mine.Category.Name = "x", "x", "x"
		assert.Equal(t, original, first(ctx))
		assert.EqualValues(t, 7, first(ctx).Cost, "a hidden column survives")
		assert.Empty(t, sent.take("SELECT"))

		must(orm.NewRepo[Category](db).UpdateMany(ctx, orm.Everything(), orm.Set{"name": "Quills"}))
		assert.Equal(t, "Quills", first(ctx).Category.Name)
		assert.Len(t, sent.take("SELECT"), 1, "only the include is read again")
		byCategory := orm.Query{Filter: orm.Filter{"category.name": "nibs"}}
		assert.False(t, must(cached.Exists(ctx, byCategory)))
		must(orm.NewRepo[Category](db).Update(ctx, 1, func(c *Category) error { c.Name = "Nibs"; return nil }))
		assert.True(t, must(cached.Exists(ctx, byCategory)))

		for _, outcome := range []error{errUndo, nil} {
			assert.Equal(t, outcome, db.Tx(ctx, func(inside context.Context) error {
				setPrice(inside, 2)
				assert.EqualValues(t, 2, first(inside).Price)
				assert.EqualValues(t, 1, first(ctx).Price, "nothing uncommitted is cached")
				orm.AfterCommit(inside, func(ctx context.Context) { assert.EqualValues(t, 2, first(ctx).Price) })
				return outcome
			}))
		}
		assert.EqualValues(t, 2, first(ctx).Price)

		rawWrite := func(price int) { must(db.Bun(ctx).ExecContext(ctx, "UPDATE products SET price = ?", price)) }
		rawWrite(3)
		assert.EqualValues(t, 2, first(ctx).Price)
		require.NoError(t, repo.ClearCache(ctx))
		assert.EqualValues(t, 3, first(ctx).Price)
		rawWrite(4)
		assert.EqualValues(t, 3, first(at(ctx, noon.Add(4*time.Minute))).Price)
		assert.EqualValues(t, 4, first(at(ctx, noon.Add(5*time.Minute+time.Second))).Price, "the longest that a read is stale")

		_, err := cached.Find(ctx, 2)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		require.NoError(t, repo.Create(ctx, &Product{}))
		assert.NotNil(t, must(cached.Find(ctx, 2)))
		require.NoError(t, repo.Delete(ctx, 2))
		_, err = cached.Find(ctx, 2)
		assert.ErrorIs(t, err, orm.ErrNotFound)
	})
}

func TestACacheSharedByProcesses(t *testing.T) {
	t.Parallel()
	ctx, server, prefix := t.Context(), testenv.URL(t, "TEST_REDIS_URL"), testenv.Name()
	proxy, client := testenv.NewProxy(t, server), redis.NewClient(must(redis.ParseURL(server)))
	keys := func() []string { return must(client.Keys(context.Background(), prefix+":*").Result()) }
	t.Cleanup(func() {
		client.Del(context.Background(), keys()...)
		assert.NoError(t, client.Close())
	})
	process := func(url string) (*orm.Repo[Account], *cache.Cache, *statements) {
		shared := must(cache.Open(proxy.URL+"?read_timeout=10s&dial_timeout=10s", cache.Prefix(prefix)))
		t.Cleanup(func() { assert.NoError(t, shared.Stop(context.Background())) })
		db := dbtest.Open(t, url, orm.Cache(shared))
		dbtest.Sync(t, db, Account{})
		return orm.NewRepo[Account](db).Cached(), shared, watch(db)
	}
	url := dbtest.URL(t, "sqlite")
	writer, writersCache, _ := process(url)
	reader, readersCache, sent := process(url)
	stranger, _, _ := process(dbtest.URL(t, "sqlite"))
	rename := func(email string) { must(writer.UpdateMany(ctx, orm.Everything(), orm.Set{"email": email})) }

	require.NoError(t, writer.Create(ctx, &Account{Email: "ada@example.com"}))
	must(writer.Find(ctx, 1))
	assert.Equal(t, "ada@example.com", must(reader.Find(ctx, 1)).Email)
	assert.Empty(t, sent.take("SELECT"))
	_, err := stranger.Find(ctx, 1)
	assert.ErrorIs(t, err, orm.ErrNotFound, "another database has its own entries")

	var held strings.Builder
	for _, key := range keys() {
		held.WriteString(client.Get(ctx, key).Val())
	}
	assert.Contains(t, held.String(), must(dbtest.Keyring(t).HMAC("ada@example.com")))
	assert.NotContains(t, held.String(), "ada@example.com")

	rename("lin@example.com")
	assert.Equal(t, "lin@example.com", must(reader.Find(ctx, 1)).Email)

	proxy.Down()
	rename("kim@example.com")
	assert.Equal(t, "kim@example.com", must(reader.Find(ctx, 1)).Email)
	proxy.Up()
	require.Eventually(t, func() bool {
		assert.Equal(t, "kim@example.com", must(reader.Find(ctx, 1)).Email)
		_, readerErr := readersCache.Version(ctx, "any")
		_, writerErr := writersCache.Version(ctx, "any")
		return len(sent.take("SELECT")) == 0 && readerErr == nil && writerErr == nil
	}, 30*time.Second, 20*time.Millisecond)
}
