//go:build unix

package main

import (
	"crypto/rand"
	"fmt"
	"io"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

const (
	memoryCap = 384 << 20

	asJSON      = "Content-Type: application/json"
	asObjects   = "Content-Type: application/vnd.api+json"
	asForm      = "Content-Type: application/x-www-form-urlencoded"
	asMultipart = "Content-Type: multipart/form-data; boundary=b"
	chunked     = "Transfer-Encoding: chunked"
	// nonce in a head is replaced each time that it is sent.
	nonce = "{nonce}"
)

// excess is a request that goes past a limit.
type excess struct {
	name, head, body string
	// forever is sent again and again after the body, until the server hangs up.
	forever string
	status  int
	says    string
}

func (e excess) send(r replica) shop.Answer {
	w, err := r.dial()
	if err != nil {
		return shop.Answer{Err: err}
	}
	defer func() { _ = w.Close() }()
	go func() {
		var body io.Writer = w
		if strings.Contains(e.head, chunked) {
			body = httputil.NewChunkedWriter(w)
		}
		_, _ = io.WriteString(w, strings.ReplaceAll(e.head, nonce, rand.Text())) // The answer tells what became of the request.
		_, err := io.WriteString(body, e.body)
		for block := []byte(strings.Repeat(e.forever, 1+(32<<10)/(1+len(e.forever)))); err == nil && len(block) > 0; {
			_, err = body.Write(block)
		}
	}()
	return w.answer()
}

func numbered(count int, format, separator string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, separator)
}

func excesses(adminToken, customerToken string) []excess {
	admin, customer := "Authorization: Bearer "+adminToken, "Authorization: Bearer "+customerToken
	whole := func(name, line, user, kind, body string, status int, says string) excess {
		return excess{name, head(line, user, kind, fmt.Sprint("Content-Length: ", len(body))), body, "", status, says}
	}
	create := func(name, kind, body, says string) excess {
		return whole(name, "POST /products", admin, kind, body, 400, says)
	}
	list := func(name, query, says string) excess {
		return excess{name: name, head: head("GET /products?" + query), status: 400, says: says}
	}
	const (
		product = `{"name":"Pen","sku":"P","price":1,`
		part    = "--b\r\nContent-Disposition: form-data; name="
		image   = part + "image; filename=a.png\r\n\r\n"
		upload  = "POST /products/1/image"
	)
	repeat := strings.Repeat
	return []excess{
		create("nested lists", asJSON, repeat("[", 1<<20), "limit of 32"),
		create("nested objects", asJSON, product+`"meta":`+repeat(`{"a":`, 200_000), "limit of 32"),
		create("a nested resource object", asObjects, `{"data":`+repeat(`{"a":`, 200_000), "limit of 32"),
		create("a nested form key", asForm, "meta"+repeat("[a]", 300_000)+"=1", "limit of 32"),
		create("JSON nested in a form", asForm, "name=Pen&sku=P&price=1&meta="+url.QueryEscape(repeat(`{"a":`, 50_000)), "meta"),
		create("a far index", asForm, "tags[999999999]=1", "limit of 1"),
		create("form keys", asForm, numbered(100_000, "k%d=1", "&"), "limit of 1"),
		create("JSON keys", asJSON, "{"+numbered(80_000, `"k%d":1`, ",")+"}", "not a known field"),
		create("one long key", asJSON, product+`"`+repeat("k", 1_000_000)+`":1}`, "not a known field"),
		create("one long key twice", asJSON, "{"+repeat(`"`+repeat("k", 500_000)+`":1,`, 2)+`"a":1}`, "repeats the key"),
		create("one long locale", asJSON, `{"name":{"`+repeat("k", 1_000_000)+`":"Pen"},"sku":"P","price":1}`, "language code"),
		create("JSON values", asJSON, product+`"meta":{"a":[`+repeat("1,", 500_000)+`1]}}`, "limit of 131"),
		create("resource object values", asObjects, `{"data":[`+repeat("1,", 500_000)+`1]}`, "limit of 131"),
		create("JSON values in a form", asForm, `name=Pen&sku=P&price=1&meta={"a":[`+repeat("1,", 500_000)+`1]}`, "meta"),
		create("a long list", asJSON, product+`"tags":[`+repeat("1,", 130_000)+`1]}`, "10"),
		create("locales", asJSON, `{"sku":"P","price":1,"name":{`+numbered(50_000, `"en-x-%d":"a"`, ",")+`}}`, "name"),
		create("a long number", asJSON, `{"name":"Pen","sku":"P","price":1`+repeat("0", 1_000_000)+`}`, "price"),
		create("a great exponent", asJSON, product+`"meta":{"a":1e999999999}}`, "meta"),
		whole("order lines", placeOrder, customer, asJSON, `{"lines":[`+repeat("{},", 130_000)+`{}]}`, 400, "100"),
		whole("ids to delete", "DELETE /products", admin, asJSON, `{"id":[`+numbered(100_000, "%d", ",")+`]}`, 400, "1000"),
		whole("objects to delete", "DELETE /products", admin, asObjects, `{"data":[`+numbered(30_000, `{"type":"product","id":"%d"}`, ",")+`]}`, 400, "1000"),
		whole("a large image", upload, admin, asMultipart, image+repeat("x", 6<<20)+"\r\n--b--", 400, "image"),

		{"a declared length", head("POST /products", admin, asJSON, "Content-Length: 10000000000"), "{", " ", 413, "EC104"},
		{"a length that is only declared", head("POST /products", admin, asJSON, "Content-Length: 10000000000"), "", "", 413, "EC104"},
		{"endless JSON", head("POST /auth/login", asJSON, chunked), `{"email":"`, "a", 413, "EC104"},
		{"an endless form", head("POST /auth/login", asForm, chunked), "email=", "a", 413, "EC104"},
		{"an endless keyed order", head(placeOrder, customer, asJSON, chunked, "Idempotency-Key: "+nonce), "", " ", 413, "EC104"},
		{"an endless body without a token", head("POST /products", asJSON, chunked), "", " ", 401, "EC001"},
		{"an endless file", head(upload, admin, asMultipart, chunked), image, "x", 413, "EC104"},
		{"endless files", head(upload, admin, asMultipart, chunked), "", image + "x\r\n", 400, "limit of 1"},
		{"endless parts", head(upload, admin, asMultipart, chunked), "", part + "a\r\n\r\n\r\n", 400, "limit of 1"},
		{"an endless field", head(upload, admin, asMultipart, chunked), part + "a\r\n\r\n", "x", 413, "EC104"},
		{"an endless part header", head(upload, admin, asMultipart, chunked), part, "x", 400, "malformed"},
		{"an endless preamble", head(upload, admin, asMultipart, chunked), "", "x\r\n", 413, "EC104"},

		{"an endless header", "GET /products HTTP/1.1\r\nCookie: ", "", "a", 431, "Too Large"},
		{"endless headers", "GET /products HTTP/1.1\r\n", "", "A: b\r\n", 431, "Too Large"},
		{"an endless query", "GET /products?search=", "", "a", 431, "Too Large"},
		{"a long token", head("GET /auth/me", "Authorization: Bearer "+repeat(".", 60_000)), "", "", 401, "EC002"},
		{"a long id", head("GET /products/" + repeat("9", 60_000)), "", "", 404, "not found"},
		{"a long language list", head("GET /nothing", "Accept-Language: "+repeat("zz-a-b;q=0.1,", 4000)), "", "", 404, "nothing"},

		list("query keys", numbered(5000, "k%d=1", "&"), "limit of 1"),
		list("a filter list", "ids="+numbered(10_000, "%d", ","), "too many values"),
		list("a repeated filter", numbered(5000, "ids=%d", "&"), "limit of 1"),
		list("a deep include", "include=category"+repeat(".parent", 8000), "depth of 3"),
		list("a long sort", "sort="+repeat("x", 60_000), "Sorting by"),
		list("a long field", "fields="+repeat("x", 60_000), "not available"),
		list("a long cursor", "cursor="+repeat("W1tb", 15_000), "cursor"),
	}
}

func TestInputPastALimitIsRefused(t *testing.T) {
	t.Parallel()
	s := deploy(t, "sqlite")
	s.MemoryCap, s.Env["TMPDIR"] = memoryCap, t.TempDir()
	r := prepareAndStart(t, s)

	// These never finish, and must be in nobody's way meanwhile.
	var stalled []wire
	for range 100 {
		stalled = append(stalled, r.open("GET /products HTTP/1.1\r\nHost: shop.test\r\nA: "))
	}
	for range 500 {
		r.open(head("POST /auth/login", asJSON, "Content-Length: 1000000") + "{")
	}
	dripping := stalled[0]
	go func() {
		for range time.Tick(100 * time.Millisecond) {
			if _, err := io.WriteString(dripping, "a"); err != nil {
				return
			}
		}
	}()

	for _, e := range excesses(r.login(""), r.register("greedy")) {
		var senders sync.WaitGroup
		answers := make([]shop.Answer, 3)
		for i := range answers {
			senders.Go(func() { answers[i] = e.send(r) })
		}
		senders.Wait()
		for _, a := range answers {
			require.NoError(t, a.Err, e.name)
			if !assert.NoError(t, a.Want(e.status), e.name) ||
				!assert.True(t, strings.Contains(string(a.Body), e.says), "%s: %s", e.name, a) ||
				!assert.Less(t, len(a.Body), 16<<10, "%s: a refusal does not repeat the input", e.name) {
				break
			}
		}
	}
	r.expect(200, shop.Request{Line: "GET /ready"})
	assert.Equal(t, "5", r.expect(200, shop.Request{Line: "GET /products"}).Get("pagination.total"))

	for _, w := range stalled {
		require.NoError(t, w.SetDeadline(time.Now().Add(patience)))
		_, err := io.ReadAll(w)
		require.NotErrorIs(t, err, os.ErrDeadlineExceeded, "headers have 10 s to arrive")
	}
	left, err := os.ReadDir(s.Env["TMPDIR"])
	require.NoError(t, err)
	assert.Empty(t, left, "refused uploads leave no file")
	assert.Empty(t, r.Errors())
}
