package orm_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

func listed[T any](t *testing.T, repo *orm.Repo[T], query string) (orm.Page[T], error) {
	t.Helper()
	q, err := repo.ParseQuery(t.Context(), must(url.ParseQuery(query)))
	if err != nil {
		return orm.Page[T]{}, err
	}
	return repo.List(t.Context(), q)
}

func TestListsFromAQueryString(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[Product](db)
		create(t, ctx, db, Category{Name: "Office"}, Category{Name: "Pens", ParentID: new(int64(1))})
		create(t, ctx, db,
			Product{Name: i18n.NewText("en", "Pen", "ar", "قلم"), SKU: "p1", Price: 30, Active: true, Tags: []string{"blue", "a,b"}, CategoryID: new(int64(2))},
			Product{Name: i18n.NewText("fr", "ÉCOLE"), SKU: "PEN-2", Price: 10, Note: new("5% off"), Tags: []string{"Blue"}, CategoryID: new(int64(1))},
			Product{Name: i18n.NewText("en", `a\b "q" <&>`), SKU: "x", Price: 20, Note: new("55 a_b why?")},
			Product{SKU: "y", Price: 20, Note: new(`axb a\b İstanbul [*] 😀`), Tags: []string{}},
		)
		for query, want := range map[string]string{
			"":                                   "1 2 3 4",
			"utm_source=x&price_min=&ids=&sort=": "1 2 3 4",
			"price_min=20&price_max=+20.0":       "3 4",
			"sort=-price":                        "1 4 3 2",
			"sort=price,-created_at":             "2 4 3 1",
			"sortBy=price&sortDirection=DESC":    "1 4 3 2",
			"sort=name":                          "1 3 2 4",
			"sort=-name":                         "2 3 1 4",
			"limit=2&page=2":                     "3 4",
			"page=9":                             "",
			"ids=1,+3":                           "1 3",
			"ids[]=1&ids[]=2,4":                  "1 2 4",
			"except[0]=1&except[1]=2":            "3 4",
			"active=yes&active=yes":              "1",
			"active=0":                           "2 3 4",
			"sku=P1":                             "",
			"sku=p1+":                            "",
			"sku=p1":                             "1",
			"search=pen":                         "1 2",
			"name=école":                         "2",
			"name=لم":                            "1",
			"name=value":                         "",
			"name=en":                            "1",
			"name=localeCode":                    "",
			`name=\b+"Q"+<%26`:                   "3",
			"named=Pen":                          "1",
			"named=pen":                          "",
			"note=5%25":                          "2",
			"note=a_b":                           "3",
			"note=why?":                          "3",
			`note=a\b`:                           "4",
			"note=istanbul+[*]+😀":                "4",
			"note=.":                             "",
			"note='+OR+''='":                     "",
			"bare=true":                          "1",
			"bare=false":                         "2 3 4",
			"tags=blue,red":                      "1",
			"tags[]=a,b":                         "1",
			"tag_like=BLU":                       "1 2",
			"category.name=pen":                  "1",
			"category[parent][name]=office":      "1",
			"category.leaf=false":                "2",
			"category.name=&category.unknown=1":  "1 2 3 4",
			"category.name=pen&category.ids=1":   "",
			"paginationMode=cursor&direction=prev&limit=2": "3 4",
		} {
			page, err := listed(t, repo, query)
			if assert.NoError(t, err, query) {
				assert.Equal(t, want, idsOf(repo, page.Records), query)
			}
		}

		for query, key := range map[string]string{
			"price_min=abc": "orm.invalidValue", "price_min=1.5": "orm.invalidValue", "ids=1,x": "orm.invalidValue",
			"active=maybe": "orm.invalidValue", "sku=a&sku=b": "orm.invalidValue", "page=-1": "orm.invalidValue", "limit=x": "orm.invalidValue",
			"sku=a%00": "orm.invalidValue", "name=%00": "orm.invalidValue", "tags=%00": "orm.invalidValue", "note=%ff": "orm.invalidValue",
			"sort=stock": "orm.sortNotAllowed", "sort=cost": "orm.sortNotAllowed", "sort=price+desc": "orm.sortNotAllowed",
			"cost_min=1": "orm.filterNotAllowed", "category.margin=1": "orm.filterNotAllowed",
			"include=owner": "orm.includeNotAllowed", "include=category.products": "orm.includeNotAllowed",
			"include=category.parent.parent.parent":     "orm.includeTooDeep",
			"fields=id,cost":                            "orm.fieldNotAllowed",
			"sortBy=price&sortDirection=asc,(select+1)": "orm.choiceNotAllowed", "direction=up": "orm.choiceNotAllowed",
			"cursor=abc": "orm.invalidCursor", "cursor=%00": "orm.invalidCursor",
		} {
			_, err := listed(t, repo, query)
			refusal(t, err, 400, key)
		}

		_, err := listed(t, repo, "sort=cost")
		assert.Equal(t, []string{"name", "price", "created_at"}, refusal(t, err, 400, "orm.sortNotAllowed").Payload["allowed"])
		_, err = listed(t, repo, "price_min=top&category_id=x")
		assert.Equal(t, []string{"category_id", "price_min"}, refusal(t, err, 400, "orm.invalidValue").Args["name"])
		_, err = repo.List(ctx, orm.Query{Filter: orm.Filter{"stock": 1}})
		assert.Contains(t, refusal(t, err, 400, "orm.filterNotAllowed").Payload["allowed"], "sku")

		assert.Equal(t, "4 3 2 1", ids(t, asAdmin(ctx), repo, orm.Query{Filter: orm.Filter{"cost_min": 0}, Sort: "-cost"}))
		assert.Equal(t, "", ids(t, ctx, repo, orm.Query{Filter: orm.Filter{"ids": []int{}}}))
		assert.Equal(t, "1 2 3 4", ids(t, ctx, repo, orm.Query{Filter: orm.Filter{"except": []int{}, "ids": []int(nil), "sku": (*string)(nil)}}))
		assert.Equal(t, "3 2 1 4", ids(t, i18n.WithLocale(ctx, "ar-EG"), repo, orm.Query{Sort: "name"}), "by the name that the caller is shown")
		assert.NotNil(t, must(listed(t, repo, "with_category=1")).Records[0].Category)
	})
}

func TestPagination(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		repo := orm.NewRepo[Product](db)
		shape := func(query string) string { return string(must(json.Marshal(must(listed(t, repo, query)).Pagination))) }
		assert.Equal(t, `{"limit":15,"result":0,"page":1,"total":0,"pages":0}`, shape(""))
		assert.Equal(t, `{"limit":15,"result":0,"hasMore":false}`, shape("paginationMode=cursor"))
		assert.NotNil(t, must(listed(t, repo, "")).Records)

		create(t, t.Context(), db, make([]Product, 30)...)
		assert.Equal(t, `{"limit":100,"result":30,"page":1,"total":30,"pages":1}`, shape("limit=5000"))
		assert.Equal(t, `{"limit":7,"result":7,"page":2,"total":30,"pages":5}`, shape("limit=7&page=2"))
		assert.Equal(t, `{"limit":7,"result":2,"page":5,"total":30,"pages":5}`, shape("limit=7&page=5"))
		assert.Equal(t, `{"limit":7,"result":0,"page":2147483647,"total":30,"pages":5}`, shape("limit=7&page=1e18"))
		assert.Regexp(t, `^{"limit":7,"result":7,"hasMore":true,"nextCursor":"[\w-]+"}$`, shape("limit=7&paginationMode=cursor"))

		var paged []Product
		for page := 1; page <= 5; page++ {
			paged = append(paged, must(listed(t, repo, fmt.Sprint("sort=price&limit=7&page=", page))).Records...)
		}
		assert.Equal(t, ids(t, t.Context(), repo, orm.Query{}), idsOf(repo, paged), "rows of one price each appear once")

		sent := watch(db)
		next := must(listed(t, repo, "sort=price&paginationMode=cursor")).Pagination.NextCursor
		require.Len(t, sent.take("SELECT"), 1, "no count")
		for _, other := range []string{"sort=-price&cursor=" + next, "cursor=" + next, "sort=price&cursor=" + next[1:]} {
			_, err := listed(t, repo, other)
			refusal(t, err, 400, "orm.invalidCursor")
		}
	})
}

func TestTextAsLongAsABodyIsSearchedAndSorted(t *testing.T) {
	type Essay struct {
		ID    int64     `bun:",pk,autoincrement" res:"id"`
		Title i18n.Text `res:"title,cast=localized" filter:"like,sort"`
		Body  string    `res:"body" filter:"like"`
	}
	dbtest.Each(t, []any{Essay{}}, func(t *testing.T, db *orm.DB) {
		ctx, repo, filler := t.Context(), orm.NewRepo[Essay](db), strings.Repeat("é e ", 200_000)
		for _, word := range []string{"b", "c", "a"} {
			require.NoError(t, repo.Create(ctx, &Essay{Title: i18n.NewText("en", word+filler+word+"!"), Body: word + filler + word + "!"}))
		}
		for want, q := range map[string]orm.Query{
			"[2]": {Filter: orm.Filter{"body": "É E C!"}}, "[3]": {Filter: orm.Filter{"title": "É E A!"}},
			"[3 1 2]": {Sort: "title"}, "[2 1 3]": {Order: "-body"},
		} {
			page, err := repo.List(ctx, q)
			require.NoError(t, err, want)
			var ids []int64
			for _, essay := range page.Records {
				ids = append(ids, essay.ID)
			}
			assert.Equal(t, want, fmt.Sprint(ids))
		}
	})
}
