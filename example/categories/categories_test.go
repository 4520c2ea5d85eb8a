package categories_test

import (
	"testing"

	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/categories"
	wtest "github.com/warlock/warlock/testing"
)

func TestCategories(t *testing.T) {
	t.Parallel()
	srv := wtest.New(t, accounts.Module, categories.Module)
	admin := &accounts.User{Email: "admin@example.com", Role: accounts.Admin}
	wtest.Create(t, srv, admin)

	srv.Run(t, []wtest.Case{
		{Name: "needs an admin", Request: "POST /categories", Body: `{"name":"Office"}`, Status: 401},
		{Name: "creates", Request: "POST /categories", As: admin, Body: `{"name":"Office"}`, Status: 201,
			Want: `{"category":{"parent_id":null}}`, Keep: map[string]string{"office": "category.id"}},
		{Name: "creates a child", Request: "POST /categories?include=parent", As: admin, Body: `{"name":"Pens","parent_id":"{office}"}`,
			Want: `{"category":{"parent":{"name":"Office"}}}`},
		{Name: "refuses a missing parent", Request: "POST /categories", As: admin, Body: `{"name":"X","parent_id":99}`, Errors: []string{"parent_id"}},
		{Name: "includes children", Request: "GET /categories/{office}?include=children.children", Want: `{"category":{"children":[{"name":"Pens","children":[]}]}}`},
		{Name: "keeps a parent", Request: "DELETE /categories/{office}", As: admin, Status: 409},
	})
}
