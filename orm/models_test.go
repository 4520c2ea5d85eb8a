package orm_test

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
)

type Category struct {
	ID       int64      `bun:",pk,autoincrement" res:"id" filter:"ids:in"`
	Name     string     `res:"name" validate:"max=50" filter:"like,sort"`
	Margin   int        `res:"margin,for=IsAdmin" filter:">="`
	ParentID *int64     `res:"parent_id"`
	Parent   *Category  `bun:"rel:belongs-to" res:"parent" filter:"with"`
	Children []Category `bun:"rel:has-many,join:id=parent_id" res:"children" filter:"with,leaf:null"`
}

func (Category) IsAdmin(ctx context.Context) bool { return ambient.From(ctx).User != nil }

type Product struct {
	ID         int64          `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in,except:not in"`
	Name       i18n.Text      `res:"name,cast=localized" filter:"like,search:like,named:=,sort"`
	SKU        string         `res:"sku" validate:"max=32,unique_in=products" filter:"=,search:like"`
	Price      int64          `res:"price" filter:"price_min:>=,price_max:<=,sort"`
	Cost       int64          `res:"cost,for=IsAdmin" filter:"cost_min:>=,sort"`
	Stock      int            `res:"stock"`
	Active     bool           `bun:",default:true" res:"active" filter:"="`
	Note       *string        `res:"note" filter:"like,bare:null"`
	Tags       []string       `res:"tags" filter:"tags:in,tag_like:like"`
	Meta       map[string]any `res:"meta"`
	CategoryID *int64         `res:"category_id" validate:"exists_in=categories" filter:"="`
	Category   *Category      `bun:"rel:belongs-to" res:"category" filter:"with,with_category:with"`
	CreatedAt  time.Time      `res:"created_at" save:"created" filter:"sort"`
	UpdatedAt  time.Time      `res:"updated_at" save:"updated"`
}

func (Product) IsAdmin(ctx context.Context) bool { return ambient.From(ctx).User != nil }

func (Product) Defaults() orm.Defaults { return orm.Defaults{Simple: []string{"sku"}} }

var shop = []any{Product{}}

func asAdmin(ctx context.Context) context.Context {
	ctx, values := ambient.Derive(ctx)
	values.User = &ambient.User{Type: "admin", ID: 1}
	return ctx
}

// at stops the application's clock.
func at(ctx context.Context, now time.Time) context.Context {
	return ambient.WithApp(ctx, &ambient.App{Clock: func() time.Time { return now }})
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func create[T any](t testing.TB, ctx context.Context, db *orm.DB, records ...T) []T {
	t.Helper()
	require.NoError(t, orm.NewRepo[T](db).CreateMany(ctx, records))
	return records
}

// ids returns the keys of the records that a query finds, as "1 2 3".
func ids[T any](t testing.TB, ctx context.Context, repo *orm.Repo[T], q orm.Query) string {
	t.Helper()
	records, err := repo.All(ctx, q)
	require.NoError(t, err)
	return idsOf(repo, records)
}

func idsOf[T any](repo *orm.Repo[T], records []T) string {
	keys := make([]string, len(records))
	for i := range records {
		keys[i] = repo.ID(&records[i])
	}
	return strings.Join(keys, " ")
}

func refusal(t testing.TB, err error, status int, key string) errs.Error {
	t.Helper()
	var refused *errs.Error
	require.ErrorAs(t, err, &refused)
	require.Equal(t, []any{status, key}, []any{refused.Status, refused.Key}, "%v", err)
	return *refused
}

// statements records what a database is sent.
type statements struct {
	mu   sync.Mutex
	sent []string
}

func watch(db *orm.DB) *statements {
	s := &statements{}
	db.Observe(s)
	return s
}

func (s *statements) BeforeQuery(ctx context.Context, _ *bun.QueryEvent) context.Context { return ctx }

func (s *statements) AfterQuery(_ context.Context, event *bun.QueryEvent) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sent = append(s.sent, event.Query)
}

// take returns the statements that start with verb, and forgets all.
func (s *statements) take(verb string) (matching []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, text := range s.sent {
		if strings.HasPrefix(text, verb) {
			matching = append(matching, text)
		}
	}
	s.sent = nil
	return matching
}
