package products_test

import (
	"bytes"
	stdimage "image"
	"image/png"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/categories"
	"github.com/warlock/warlock/example/products"
	"github.com/warlock/warlock/kit/image"
	wtest "github.com/warlock/warlock/testing"
)

func shop(t *testing.T) (srv *wtest.Server, admin, customer *accounts.User) {
	t.Parallel()
	srv = wtest.Config{Seed: true}.New(t, accounts.Module, categories.Module, products.Module)
	admin, customer = &accounts.User{Email: "a@example.com", Role: accounts.Admin}, &accounts.User{Email: "c@example.com"}
	wtest.Create(t, srv, admin, customer)
	return srv, admin, customer
}

func TestCatalogue(t *testing.T) {
	srv, admin, customer := shop(t)
	const mug = `{"name":{"en":"Café mug","ar":"كوب"},"sku":"MUG-1","price":0,"cost":5,"description":"Tall","available_at":"2031-03-09 22:30"}`

	srv.Run(t, []wtest.Case{
		{Name: "needs a token", Request: "POST /products", Body: mug, Status: 401, Want: `{"errorCode":"EC001"}`},
		{Name: "needs an admin", Request: "POST /products", As: customer, Body: mug, Status: 401, Want: `{"errorCode":"EC003"}`},
		{Name: "creates", Request: "POST /products", As: admin, Body: mug, Status: 201, Keep: map[string]string{"id": "product.id"},
			Want: `{"product":{"slug":"cafe-mug","active":true,"tags":[],"cost":5,"category_id":null,"available_at":"2031-03-09T22:30:00.000Z"}}`},
		{Name: "refuses in Arabic", Request: "POST /products", As: admin, Locale: "ar", Body: `{"name":"X","sku":"MUG-1","tags":[""],"category_id":99}`,
			Errors: []string{"sku", "price", "tags.0", "category_id"},
			Check:  func(t testing.TB, r *wtest.Response) { assert.Contains(t, r.Get("errors.1.error"), "السعر") }},

		{Name: "hides the cost", Request: "GET /products/{id}", As: customer, Absent: []string{"product.cost"}},
		{Name: "hides the cost's filter", Request: "GET /products?cost_min=1", Status: 400},
		{Name: "filters by cost for admins", Request: "GET /products?cost_min=2000", As: admin, Want: `{"products":[{"cost":2100}]}`},
		{Name: "lists the newest first", Request: "GET /products?limit=1", Want: `{"products":[{"id":"{id}"}],"pagination":{"total":6}}`},
		{Name: "searches", Request: "GET /products?search=قلم&sort=price", Locale: "ar", Want: `{"products":[{"name":"قلم رصاص"},{"name":"قلم حبر"}]}`},
		{Name: "filters by day", Request: "GET /products?available_between=2031-03-01,2031-03-09", Want: `{"products":[{"id":"{id}"}]}`},

		{Name: "includes", Request: "GET /products?sku=PEN-1&include=category", Keep: map[string]string{"pens": "products.0.category.id"}},
		{Request: "PATCH /categories/{pens}", As: admin, Body: `{"name":"Writing"}`},
		{Name: "sees a change through the cache", Request: "GET /products?sku=PEN-1&include=category", Want: `{"products":[{"category":{"name":"Writing"}}]}`},
		{Name: "clears", Request: "PATCH /products/{id}", As: admin, Body: `{"description":null}`, Want: `{"product":{"description":null,"cost":5}}`},
	})
}

func TestImage(t *testing.T) {
	srv, admin, _ := shop(t)
	var wide bytes.Buffer
	require.NoError(t, png.Encode(&wide, stdimage.NewGray(stdimage.Rect(0, 0, 1000, 50))))
	file := func(content []byte) []wtest.File {
		return []wtest.File{{Field: "image", Name: "a.png", Content: content}}
	}

	srv.Run(t, []wtest.Case{
		{Name: "needs an admin", Request: "POST /products/1/image", Files: file(wide.Bytes()), Status: 401},
		{Name: "judges by content", Request: "POST /products/1/image", As: admin, Files: file([]byte("<html></html>")), Errors: []string{"image"}},
		{Name: "needs the product", Request: "POST /products/99/image", As: admin, Files: file(wide.Bytes()), Status: 404},
		{Name: "stores", Request: "POST /products/1/image", As: admin, Files: file(wide.Bytes()), Keep: map[string]string{"first": "product.image"}},
		{Name: "serves a smaller WebP", Request: "GET {first}", WantHeader: map[string]string{"Content-Type": "image/webp"},
			Check: func(t testing.TB, r *wtest.Response) {
				info, err := image.FromBytes(r.Body).Info()
				require.NoError(t, err)
				assert.Equal(t, []int{800, 40}, []int{info.Width, info.Height})
			}},
		{Name: "replaces", Request: "POST /products/1/image", As: admin, Files: file(wide.Bytes()), Keep: map[string]string{"second": "product.image"}},
		{Request: "GET {first}", Status: 404},
		{Request: "DELETE /products/1", As: admin},
		{Request: "GET {second}", Status: 404},
	})
}
