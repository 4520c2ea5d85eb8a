package release

import (
	"context"
	"database/sql"
	"encoding/json"
	"flag"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/orm/seed"
)

// This file is a program written against the first release. Never change its
// models or a stored folder: a new format gets a new folder beside the others.

var writeStored = flag.String("write", "", "write what this release stores to a new folder of testdata/stored")

var storedAt = time.Date(2026, 12, 21, 12, 0, 0, 250000000, time.UTC)

type Member struct {
	ID        string `bun:",pk" res:"id" save:"ulid=mem"`
	Email     string `res:"email" validate:"required,email" save:"encrypt"`
	EmailHash string `save:"hmac=Email" validate:"unique_in=members"`
	Password  string `validate:"required" save:"hash"`
}

type Item struct {
	ID        uuid.UUID `bun:",pk"`
	Shop      string    `scope:"shop"`
	Name      i18n.Text `filter:"like"`
	Slug      string    `save:"slug=Name"`
	Price     decimal.Decimal
	Stock     sql.Null[int]
	Tags      []string
	Meta      map[string]any
	Codes     []int `save:"encrypt"`
	Picture   []byte
	CreatedAt time.Time  `save:"created"`
	DeletedAt *time.Time `bun:",soft_delete"`
}

type Memo struct {
	ID   int64 `bun:",pk,autoincrement"`
	Text string
}

func storedItem() Item {
	return Item{
		ID: uuid.MustParse("0b9f1c1e-6a55-4c3e-9d53-2f1a5b7c9e01"), Shop: "north", Name: i18n.NewText("en", "Café pen", "ar", "قلم"), Slug: "cafe-pen",
		Price: decimal.RequireFromString("19.99"), Stock: sql.Null[int]{V: 3, Valid: true}, Tags: []string{"<gift>"}, Meta: map[string]any{"ink": "blue"},
		Codes: []int{4, 2}, Picture: []byte{0, 255}, CreatedAt: storedAt,
	}
}

// handedOut is what clients were given, and may still hold.
type handedOut struct {
	Tokens     auth.Tokens
	PrivateURL string
}

func startStored(t *testing.T, root string) (*warlock.App, context.Context) {
	seedMemo := func(ctx context.Context, db *orm.DB) (int, error) {
		return 1, orm.NewRepo[Memo](db).Create(ctx, &Memo{Text: "seeded"})
	}
	app := warlock.New(warlock.Config(config.FromMap(nil).WithRoot(root)), warlock.AutoSeed(),
		warlock.Clock(func() time.Time { return storedAt }), warlock.Streams(nil, t.Output(), t.Output()))
	app.Register(warlock.Auth[Member]("/auth"), warlock.Module{Name: "items", Models: []any{Item{}}}, warlock.Module{
		Name: "memos", Models: []any{Memo{}},
		Seeds: []seed.Seed{{Name: "memo", Once: true, Run: seedMemo}},
		Migrations: []migrate.Migration{{Name: "20261221_memos", Up: []migrate.Step{
			migrate.CreateTable("memos", migrate.Column{Name: "id", Type: migrate.Int64, Key: true, Auto: true}, migrate.Column{Name: "text", Type: migrate.Text}),
			migrate.SQL("INSERT INTO memos (text) VALUES ('migrated')"),
		}}},
	})
	require.NoError(t, app.Start(t.Context()))
	t.Cleanup(func() { assert.NoError(t, app.Stop(context.Background())) })
	return app, orm.WithScope(app.Context(t.Context()), "shop", "north")
}

func store(t *testing.T, root string) {
	app, ctx := startStored(t, root)
	member, item, gone := Member{Email: "ada@example.com", Password: "correct horse"}, storedItem(), Item{Name: i18n.NewText("en", "Gone")}
	items := orm.NewRepo[Item](app.DB())
	require.NoError(t, orm.NewRepo[Member](app.DB()).Create(ctx, &member))
	require.NoError(t, items.Create(ctx, &item))
	require.NoError(t, items.Create(ctx, &gone))
	require.NoError(t, items.Delete(ctx, gone.ID))

	_, err := app.Storage().Put(ctx, "open/a b.txt", strings.NewReader("for all"), storage.Public(), storage.CacheControl("max-age=60"))
	require.NoError(t, err)
	_, err = app.Storage().Put(ctx, "closed/report", strings.NewReader("for few"), storage.ContentType("text/csv"), storage.DownloadName("تقرير.csv"))
	require.NoError(t, err)

	var out handedOut
	out.Tokens, err = auth.Issue(ctx, &member)
	require.NoError(t, err)
	out.PrivateURL, err = app.Storage().TemporaryURL(ctx, "closed/report", time.Hour)
	require.NoError(t, err)
	data, err := json.MarshalIndent(out, "", "  ")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(root, "handed-out.json"), data, 0o600))
}

func TestWhatAReleaseStoredOpensWhole(t *testing.T) {
	today := t.TempDir()
	if *writeStored != "" {
		today = filepath.Join("testdata", "stored", *writeStored)
		require.NoDirExists(t, today)
	}
	t.Run("write", func(t *testing.T) { store(t, today) })

	folders, err := filepath.Glob("testdata/stored/*")
	require.NoError(t, err)
	require.NotEmpty(t, folders)
	for _, folder := range append(folders, today) {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			root := t.TempDir()
			require.NoError(t, os.CopyFS(root, os.DirFS(folder)))
			app, ctx := startStored(t, root)
			opensRecords(t, ctx, app.DB())
			opensLoginsAndFiles(t, root, app.Handler())
		})
	}
}

func opensRecords(t *testing.T, ctx context.Context, db *orm.DB) {
	items := orm.NewRepo[Item](db)
	found, err := items.All(ctx, orm.Query{Filter: orm.Filter{"name": "CAFÉ"}, Where: orm.Where{"created_at": storedAt, "price >": "19.9"}})
	require.NoError(t, err)
	assert.Equal(t, []Item{storedItem()}, found)
	deleted, err := items.OnlyDeleted().First(ctx, orm.Query{})
	require.NoError(t, err)
	assert.Equal(t, "gone", deleted.Slug)

	// Neither the migration nor the seed has run again.
	memos, err := orm.NewRepo[Memo](db).All(ctx, orm.Query{})
	require.NoError(t, err)
	assert.Equal(t, []Memo{{1, "migrated"}, {2, "seeded"}}, memos)
}

func opensLoginsAndFiles(t *testing.T, root string, handler http.Handler) {
	data, err := os.ReadFile(filepath.Join(root, "handed-out.json"))
	require.NoError(t, err)
	var out handedOut
	require.NoError(t, json.Unmarshal(data, &out))
	call := func(method, target, body string) *httptest.ResponseRecorder {
		request, answer := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+out.Tokens.Access.Token)
		handler.ServeHTTP(answer, request)
		return answer
	}

	assert.Contains(t, call("GET", "/auth/me", "").Body.String(), `"email":"ada@example.com"`)
	assert.Equal(t, 200, call("POST", "/auth/refresh-token", `{"refreshToken":"`+out.Tokens.Refresh.Token+`"}`).Code)
	assert.Equal(t, 200, call("POST", "/auth/login", `{"email":"ada@example.com","password":"correct horse"}`).Code)

	public, private := call("GET", "/uploads/open/a%20b.txt", ""), call("GET", out.PrivateURL, "")
	assert.Equal(t, []string{"for all", "max-age=60"}, []string{public.Body.String(), public.Header().Get("Cache-Control")})
	assert.Equal(t, "for few", private.Body.String())
	assert.Contains(t, private.Header().Get("Content-Type"), "text/csv")
	assert.Contains(t, private.Header().Get("Content-Disposition"), "%D8%AA")
	assert.Equal(t, 404, call("GET", "/uploads/closed/report", "").Code)
}
