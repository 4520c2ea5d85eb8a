package orders_test

import (
	"bufio"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/example/orders"
	"github.com/warlock/warlock/example/products"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/testenv"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
	wtest "github.com/warlock/warlock/testing"
)

const twoPens = `{"lines":[{"product_id":"1","quantity":2}]}`

func shop(t *testing.T, databaseURL string) (srv *wtest.Server, ada, bo *accounts.User) {
	t.Parallel()
	srv = wtest.Config{DatabaseURL: databaseURL}.New(t, accounts.Module, products.Module, orders.Module)
	ada, bo = &accounts.User{Name: "Ada <b>", Email: "ada@example.com"}, &accounts.User{Name: "Bo", Email: "bo@example.com"}
	wtest.Create(t, srv, ada, bo)
	wtest.Create(t, srv,
		&products.Product{Name: i18n.NewText("en", "Pen", "ar", "قلم"), SKU: "PEN", Price: 999, Stock: 10, Active: true},
		&products.Product{Name: i18n.NewText("en", "Ink"), SKU: "INK", Price: 100, Active: true})
	return srv, ada, bo
}

func TestOrders(t *testing.T) {
	srv, ada, bo := shop(t, "")
	srv.Run(t, []wtest.Case{
		{Name: "needs a customer", Request: "POST /orders", Body: twoPens, Status: 401},
		{Name: "refuses bad lines", Request: "POST /orders", As: ada, Body: `{"lines":[{"product_id":9,"quantity":0}]}`, Errors: []string{"lines.0.product_id", "lines.0.quantity"}},
		{Name: "takes nothing when one line is short", Request: "POST /orders", As: ada, Body: `{"lines":[{"product_id":1,"quantity":1},{"product_id":2,"quantity":1}]}`,
			Status: 409, Want: `{"error":"There is not enough of Ink in stock"}`},
		{Name: "places", Request: "POST /orders", As: ada, Locale: "ar", Body: twoPens, Status: 201, Keep: map[string]string{"id": "order.id"},
			Want: `{"order":{"status":"pending","total":{"amount":"19.98","currency":"USD"},"lines":[{"quantity":2}]}}`},
		{Name: "takes the stock", Request: "GET /products/1", Want: `{"product":{"stock":8}}`},
		{Name: "reads", Request: "GET /orders/{id}?include=lines,lines.product", As: ada, Want: `{"order":{"lines":[{"product":{"sku":"PEN"}}]}}`},
		{Name: "hides from others", Request: "GET /orders/{id}", As: bo, Status: 404},
		{Name: "lists only one's own", Request: "GET /orders", As: bo, Want: `{"orders":[]}`},
	})

	sent := srv.MailTo(t, "ada@example.com")
	assert.Contains(t, sent.Subject, "طلبك ord_")
	assert.Contains(t, sent.HTML, "Ada &lt;b&gt;")
	assert.Contains(t, sent.HTML, "2 × قلم")
}

func TestARetryNeverDoublesAnOrder(t *testing.T) {
	srv, ada, bo := shop(t, "")
	key := map[string]string{"Idempotency-Key": "k1"}
	retry := wtest.Case{Request: "POST /orders", As: ada, Header: key, Body: twoPens, Status: 201, Want: `{"order":{"id":"{id}"}}`}
	srv.Do(t, wtest.Case{Request: "POST /orders", As: ada, Header: key, Body: twoPens, Keep: map[string]string{"id": "order.id"}})
	srv.Do(t, retry)

	// The cache forgets the key, as it would in a crash.
	srv.Advance(30 * 24 * time.Hour)
	assert.Empty(t, srv.Do(t, retry).Header.Get("Idempotent-Replay"))
	srv.Advance(30 * 24 * time.Hour)
	srv.Run(t, []wtest.Case{
		{Name: "refuses other lines", Request: "POST /orders", As: ada, Header: key, Body: strings.Replace(twoPens, "2", "3", 1), Status: 422},
		{Name: "keeps keys apart", Request: "POST /orders", As: bo, Header: key, Body: twoPens, Status: 201},
		{Request: "GET /products/1", Want: `{"product":{"stock":6}}`},
	})
	assert.Len(t, srv.Mailbox.Messages(), 2)
}

func TestFiftyOrdersForAStockOfTen(t *testing.T) {
	for name, variable := range map[string]string{"sqlite": "", "postgres": "TEST_POSTGRES_URL", "mysql": "TEST_MYSQL_URL"} {
		t.Run(name, func(t *testing.T) {
			var url string
			if variable != "" {
				url = testenv.URL(t, variable)
			}
			srv, ada, _ := shop(t, url)
			bearer := map[string]string{"Authorization": "Bearer " + srv.Token(t, ada)}

			var buyers sync.WaitGroup
			var mu sync.Mutex
			statuses := map[int]int{}
			for range 50 {
				buyers.Go(func() {
					r := srv.Send(t, wtest.Case{Request: "POST /orders", Header: bearer, Body: `{"lines":[{"product_id":1,"quantity":1}]}`})
					mu.Lock()
					defer mu.Unlock()
					statuses[r.Status]++
				})
			}
			buyers.Wait()

			assert.Equal(t, map[int]int{201: 10, 409: 40}, statuses)
			srv.Do(t, wtest.Case{Request: "GET /products/1", Want: `{"product":{"stock":0}}`})
			srv.Do(t, wtest.Case{Request: "GET /orders", As: ada, Want: `{"pagination":{"total":10}}`})
		})
	}
}

func TestEventsReachOnlyTheCustomer(t *testing.T) {
	srv, ada, bo := shop(t, "")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, srv.URL+"/orders/events", nil)
	require.NoError(t, err)
	request.Header.Set("Authorization", "Bearer "+srv.Token(t, ada))
	stream, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer func() { _ = stream.Body.Close() }()

	srv.Do(t, wtest.Case{Request: "POST /orders", As: bo, Body: twoPens})
	id := srv.Do(t, wtest.Case{Request: "POST /orders", As: ada, Body: twoPens}).Get("order.id")

	var event string
	for lines := bufio.NewScanner(stream.Body); !strings.Contains(event, "data:") && lines.Scan(); {
		event += lines.Text() + "\n"
	}
	assert.Contains(t, event, "event: order:placed")
	assert.Contains(t, event, id)
}
