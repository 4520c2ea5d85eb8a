package wtest_test

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/mail"
	wtest "github.com/warlock/warlock/testing"
)

type Product struct {
	ID        int64     `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Name      i18n.Text `res:"name,cast=localized" validate:"required" filter:"like"`
	SKU       string    `res:"sku" validate:"required,max=32,unique_in=products" filter:"="`
	Price     int64     `res:"price" validate:"required,gte=0" filter:"price_min:>=,price_max:<=,sort"`
	Note      *string   `res:"note,cast=string?" validate:"max=200"`
	CreatedAt time.Time `res:"created_at,cast=date" save:"created" filter:"sort"`
}

var products = warlock.CRUD[Product]("/products")

func Example() {
	// This is the body of an ordinary test.
	_ = func(t *testing.T) {
		srv := wtest.New(t, warlock.CRUD[Product]("/products"))
		srv.Run(t, []wtest.Case{
			{Name: "creates", Request: "POST /products", Body: `{"name":"Pen","sku":"P1","price":0}`, Status: 201, Keep: map[string]string{"id": "product.id"}},
			{Name: "reads", Request: "GET /products/{id}", Want: `{"product":{"sku":"P1"}}`},
		})
	}
}

func TestServersAreApart(t *testing.T) {
	for i := range 4 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			wtest.New(t, products).Run(t, []wtest.Case{
				{Name: "creates", Request: "POST /products", Body: `{"name":"Pen","sku":"P \"1&","price":0}`,
					Status: 201, Want: `{"product":{"id":"1","note":null}}`, Keep: map[string]string{"id": "product.id", "sku": "product.sku"}},
				{Name: "reads", Request: "GET /products/{id}", Locale: "ar", Status: 200, WantHeader: map[string]string{"Content-Language": "ar"}},
				{Name: "keeps text as text", Request: "GET /products?sku={sku}&name=P en", Want: `{"products":[]}`},
				{Request: "GET /products?sku={sku}", Want: `{"products":[{"sku":"{sku}"}]}`},
				{Name: "refuses", Request: "POST /products", Body: `{}`, Status: 400, Errors: []string{"name", "sku", "price"}},
			})
		})
	}
}

// witness records a failure in place of failing.
type witness struct {
	testing.TB
	said string
}

func (w *witness) Errorf(format string, args ...any) { w.said += fmt.Sprintf(format, args...) }
func (w *witness) FailNow()                          { runtime.Goexit() }

func (w *witness) Fatalf(format string, args ...any) {
	w.Errorf(format, args...)
	w.FailNow()
}

func failure(t *testing.T, test func(t testing.TB)) string {
	w, done := &witness{TB: t}, make(chan struct{})
	go func() {
		defer close(done)
		test(w)
	}()
	<-done
	return w.said
}

func TestEveryExpectationCanFail(t *testing.T) {
	t.Parallel()
	srv := wtest.New(t, products)
	wtest.Create(t, srv, &Product{Name: i18n.NewText("en", "Pen"), SKU: "P1"})
	const read = "GET /products/1"
	for want, c := range map[string]wtest.Case{
		"status\n  - 201\n  + 200":                    {Request: read, Status: 201},
		"status\n  - 2xx\n  + 404":                    {Request: "GET /products/2"},
		"body.product.sku\n  - \"P2\"\n  + \"P1\"":    {Request: read, Want: `{"product":{"sku":"P2"}}`},
		"Want is not JSON":                            {Request: read, Want: `{"product":`},
		"body.product.sku\n  - (no such key)":         {Request: read, Absent: []string{"product.sku"}},
		"the body has no prodcut either":              {Request: read, Absent: []string{"prodcut.cost"}},
		"refused inputs\n  - [sku]\n  + [name price]": {Request: "POST /products", Body: `{"sku":"P2"}`, Errors: []string{"sku"}},
		"header Location":                             {Request: read, WantHeader: map[string]string{"Location": "/"}},
		"cannot keep id":                              {Request: read, Keep: map[string]string{"id": "id"}},
		"{id} has no value":                           {Request: "GET /products/{id}"},
		"a method and a path":                         {Request: "/products"},
		"checked P1":                                  {Request: read, Check: func(t testing.TB, r *wtest.Response) { t.Errorf("checked %s", r.Get("product.sku")) }},
	} {
		assert.Contains(t, failure(t, func(t testing.TB) { srv.Do(t, c) }), want)
	}

	said := failure(t, func(t testing.TB) { srv.Do(t, wtest.Case{Request: "PATCH /products/1", Body: `{"price":-1}`}) })
	for _, part := range []string{"PATCH /products/1", `"price": -1`, "400 Bad Request", "must be at least 0"} {
		assert.Contains(t, said, part)
	}

	type broken struct {
		ID int `bun:",pk" res:"id,cast=strnig"`
	}
	assert.Contains(t, failure(t, func(t testing.TB) { wtest.New(t, warlock.CRUD[broken]("/b")) }), "did you mean string?")
}

func TestClock(t *testing.T) {
	t.Parallel()
	srv := wtest.Config{Now: time.Date(2031, 3, 9, 0, 0, 0, 0, time.UTC), Settings: map[string]string{"APP_TIMEZONE": "Asia/Tokyo"}}.New(t, products)
	wtest.Create(t, srv, &Product{Name: i18n.NewText("en", "Pen"), SKU: "P1"})
	srv.Advance(3 * time.Hour)
	assert.Equal(t, time.Date(2031, 3, 9, 3, 0, 0, 0, time.UTC), warlock.Now(srv.Context(t)).UTC())
	srv.Do(t, wtest.Case{Request: "GET /products/1", Want: `{"product":{"created_at":{"format":"09-03-2031 09:00:00 AM","humanTime":"3 hours ago"}}}`})
}

func TestFilesAndMail(t *testing.T) {
	t.Parallel()
	type letter struct {
		To   string
		Text *upload.File `validate:"required"`
	}
	forward := func(ctx context.Context, in letter) (whttp.None, error) {
		file, err := in.Text.Open()
		if err != nil {
			return whttp.None{}, err
		}
		defer func() { _ = file.Close() }()
		text, err := io.ReadAll(file)
		if err == nil {
			_, err = mail.Send(ctx, mail.Message{To: []string{in.To}, Subject: in.Text.Name(), Text: string(text)})
		}
		return whttp.None{}, err
	}
	srv := wtest.New(t, warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Post("/letters", whttp.Handle(forward))
		return nil
	}})
	srv.NoMail(t)
	srv.Do(t, wtest.Case{Request: "POST /letters", Form: url.Values{"to": {"ada@example.com"}}, Files: []wtest.File{{Field: "text", Name: "تحية.txt", Content: []byte("hi")}}})

	sent := srv.MailTo(t, "ada@example.com")
	assert.Equal(t, []string{"تحية.txt", "hi"}, []string{sent.Subject, sent.Text})
	assert.Contains(t, failure(t, srv.NoMail), "ada@example.com")
}
