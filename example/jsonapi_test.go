package main

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/http/jsonapi"
	wtest "github.com/warlock/warlock/testing"
)

func TestTheShopSpeaksResourceObjects(t *testing.T) {
	t.Parallel()
	srv := wtest.Config{Seed: true}.New(t, shop...)
	admin := &accounts.User{Name: "Cy", Email: "cy@example.com", Role: accounts.Admin}
	ada, bo := &accounts.User{Name: "Ada", Email: "ada@example.com"}, &accounts.User{Name: "Bo", Email: "bo@example.com"}
	wtest.Create(t, srv, admin, ada, bo)
	srv.Do(t, wtest.Case{Request: "POST /orders", As: ada, Body: `{"lines":[{"product_id":"3","quantity":2}]}`, Keep: map[string]string{"order": "order.id"}})

	cases := []wtest.Case{
		{Name: "a product with its category", Request: "GET /products/1?include=category", Locale: "ar",
			Want: `{"data":{"type":"product","id":"1","attributes":{"name":"قلم حبر"},"relationships":{"category":{"data":{"type":"category","id":"2"}}}},
				"included":[{"type":"category","id":"2","attributes":{"name":"أقلام"}}]}`,
			Absent: []string{"data.attributes.cost", "data.attributes.category_id"},
			Check: func(t testing.TB, r *wtest.Response) {
				assert.Regexp(t, `^\d{4}-\d\d-\d\dT[\d:.]+Z$`, r.Get("data.attributes.created_at"))
			}},
		{Name: "admins see the cost", Request: "GET /products/1", As: admin, Want: `{"data":{"attributes":{"cost":1100}}}`},
		{Name: "a list", Request: "GET /products?filter[price_max]=1000&sort=price&fields[product]=sku&page[size]=2&page[cursor]=",
			Want: `{"data":[{"attributes":{"sku":"PEN-2"}},{"attributes":{"sku":"TOOL-1"}}]}`, Keep: map[string]string{"next": "links.next"}},
		{Name: "its next page", Request: "GET {next}", Want: `{"data":[{"attributes":{"sku":"BOOK-1"}}],"meta":{"page":{"cursor":{"next":null}}}}`},
		{Name: "a tree", Request: "GET /categories/1?include=children",
			Want: `{"data":{"relationships":{"parent":{"data":null},"children":{"data":[{"id":"2"}]}}},"included":[{"relationships":{"parent":{"data":{"id":"1"}}}}]}`},
		{Name: "an order", Request: "GET /orders/{order}?include=lines.product", As: ada,
			Want:   `{"data":{"type":"order","attributes":{"total":{"amount":"19.98","currency":"USD"}}},"included":[{"type":"line"},{"type":"product","id":"3"}]}`,
			Absent: []string{"included.1.attributes.cost"}},
		{Name: "is its customer's alone", Request: "GET /orders/{order}", As: bo, Status: 404, Want: `{"errors":[{"status":"404"}]}`},
		{Name: "a guard's error", Request: "GET /orders", Status: 401, Want: `{"errors":[{"status":"401","code":"EC001"}]}`},
		{Name: "a write", Request: "POST /products", As: admin, Status: 201,
			Body: `{"data":{"type":"product","attributes":{"name":"Ink","sku":"INK-1","price":700},"relationships":{"category":{"data":{"type":"category","id":"2"}}}}}`,
			Want: `{"data":{"attributes":{"slug":"ink"},"relationships":{"category":{"data":{"id":"2"}}}}}`},
		{Name: "a refused write", Request: "PATCH /products/1", As: admin, Status: 400,
			Body: `{"data":{"type":"product","id":"1","attributes":{"sku":"INK-1"},"relationships":{"category":{"data":{"type":"category","id":"99"}}}}}`,
			Want: `{"errors":[{"code":"unique_in","source":{"pointer":"/data/attributes/sku"}},{"code":"exists_in","source":{"pointer":"/data/relationships/category/data"}}]}`},
	}
	for i := range cases {
		cases[i].Header = map[string]string{"Accept": jsonapi.MediaType, "Content-Type": jsonapi.MediaType}
		cases[i].WantHeader = map[string]string{"Content-Type": jsonapi.MediaType}
	}
	srv.Run(t, cases)
}
