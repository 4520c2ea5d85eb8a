//go:build unix

package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"image"
	"image/png"
	"maps"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

var (
	requestCount = flag.Int("requests", 2000, "how many requests to make from the OpenAPI document, on each database")
	requestSeed  = flag.Uint64("seed", 1, "seeds those requests")
)

const resourceObjects = "application/vnd.api+json"

type operation struct {
	method, path string
	Parameters   []parameter
	RequestBody  struct {
		Content map[string]struct{ Schema *schema }
	}
}

type parameter struct {
	Name, In, Description string
	Schema                *schema
}

func readDocument(t *testing.T, s *shop.Shop) (operations []operation, schemas map[string]*schema) {
	text, err := s.Run(t.Context(), "openapi")
	require.NoError(t, err)
	var document struct {
		Paths      map[string]map[string]operation
		Components struct{ Schemas map[string]*schema }
	}
	require.NoError(t, json.Unmarshal(text, &document))
	for _, path := range slices.Sorted(maps.Keys(document.Paths)) {
		for _, method := range slices.Sorted(maps.Keys(document.Paths[path])) {
			o := document.Paths[path][method]
			o.method, o.path = strings.ToUpper(method), path
			operations = append(operations, o)
		}
	}
	return operations, document.Components.Schemas
}

// weight is how often an operation comes up. A password takes long to hash, and a stream has no end.
func (o operation) weight() int {
	switch {
	case o.path == "/orders/events":
		return 0
	case o.path == "/auth/login" || o.path == "/auth/register":
		return 1
	case strings.HasPrefix(o.path, "/auth"):
		return 8
	case o.method == "POST":
		return 70
	}
	return 10 + 4*len(o.Parameters)
}

func TestNoRequestFromTheDocumentGetsA500(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, s *shop.Shop) {
		s.Env["APP_TIMEZONE"] = "America/Chicago"
		r := prepareAndStart(t, s)
		operations, schemas := readDocument(t, s)
		var deck []operation
		for _, o := range operations {
			deck = append(deck, slices.Repeat([]operation{o}, o.weight())...)
		}
		admin, customer := r.login(""), r.register("curious")
		c := caller{generator: &generator{Rand: rand.New(rand.NewPCG(*requestSeed, 0)), schemas: schemas}, known: map[string][]string{}}

		var found findings
		statuses, served := map[int]int{}, map[string]bool{}
		for i := range *requestCount {
			o := pick(c.generator, deck...)
			for o.method == "DELETE" && i < *requestCount/2 { // The others need rows to work on.
				o = pick(c.generator, deck...)
			}
			c.mischief, c.objects = pick(c.generator, 0, 0, 0.1, 0.4), c.IntN(3) == 0
			request := c.request(o)
			switch {
			case strings.HasPrefix(o.path, "/auth/logout"):
				request.Token = pick(c.generator, "", "not.a.token", c.recall("tokens.accessToken.token"))
			case strings.HasPrefix(o.path, "/orders"):
				request.Token = pick(c.generator, "", admin, customer, customer, customer)
			default:
				request.Token = pick(c.generator, "", customer, admin, admin, admin, admin)
			}
			a := r.Send(t.Context(), request)
			if a.Status == 0 || a.Status >= 500 || !json.Valid(a.Body) {
				found.add(fmt.Sprint(o.method, " ", o.path, " ", a.Status), "%.600q %q %.900q: %s", request.Line, request.Header, request.Body, a)
			}
			statuses[a.Status]++
			if a.Status/100 == 2 {
				served[o.method+" "+o.path], served[a.Header.Get("Content-Type")] = true, true
				c.remember(o, a)
			}
		}
		t.Log(statuses)
		require.NoError(t, found.err())
		for _, o := range operations {
			if o.weight() > 8 && o.method != "DELETE" {
				assert.True(t, served[o.method+" "+o.path], "no request to %s %s was valid", o.method, o.path)
			}
		}
		assert.True(t, served[resourceObjects])
	})
}

// caller turns operations into requests, with what earlier answers have told it.
type caller struct {
	*generator
	// objects is set while it speaks JSON:API.
	objects bool
	known   map[string][]string
}

func (o operation) collection() string { return strings.Split(o.path, "/")[1] }

func (c *caller) remember(o operation, a shop.Answer) {
	for path, as := range map[string]string{
		"product.id": "products", "category.id": "categories", "order.id": "orders", "pagination.nextCursor": o.path,
		"tokens.accessToken.token": "tokens.accessToken.token",
	} {
		if value := a.Get(path); value != "" && !slices.Contains(c.known[as], value) {
			c.known[as] = append(c.known[as], value)
		}
	}
}

func (c *caller) recall(what string) string {
	if len(c.known[what]) == 0 {
		return "1"
	}
	return pick(c.generator, c.known[what]...)
}

func (c *caller) request(o operation) shop.Request {
	r, path, query := shop.Request{Header: map[string]string{}}, o.path, url.Values{}
	if c.objects {
		r.Header["Accept"] = resourceObjects
	}
	for _, p := range o.Parameters {
		text := spell(c.value(p.Name, p.Schema))
		if (p.In == "path" || strings.Contains(p.Name, "cursor")) && !c.slips() {
			text = c.recall(map[bool]string{true: o.collection(), false: o.path}[p.In == "path"])
		}
		switch {
		case p.In == "path":
			path = strings.ReplaceAll(path, "{"+p.Name+"}", url.PathEscape(cmp.Or(strings.Trim(text, "."), "0")))
		case c.IntN(2+len(o.Parameters)/4) > 0:
		case p.In == "header":
			r.Header[p.Name] = strings.Map(func(r rune) rune { return max(r, ' ') }, pick(c.generator, text, "ar", "de-CH, *;q=0"))
		default:
			query.Set(c.queryKey(p), text)
			query.Del("")
		}
	}
	if c.IntN(10) == 0 { // The document has fieldsets only in words.
		query.Set(map[bool]string{true: "fields[self]", false: "fields"}[c.objects], pick(c.generator, "id", "name,category", "", "nothing"))
	}
	r.Line = o.method + " " + path + "?" + query.Encode()
	r.Header["Content-Type"], r.Body = c.body(o)
	return r
}

// queryKey spells a parameter as the current format does, or is "" if that has none.
func (c *caller) queryKey(p parameter) string {
	switch {
	case c.slips() && c.IntN(3) == 0:
		return p.Name + pick(c.generator, "", "[]", "[0]", "[a]", "[0][a]", ".", "[")
	case strings.Contains(p.Description, resourceObjects):
		return map[bool]string{true: p.Name}[c.objects && p.Name != "filter"]
	case !c.objects || p.Name == "sort" || p.Name == "include":
		return p.Name
	case strings.HasPrefix(p.Description, "`"): // A filter's description starts with its field.
		return "filter[" + p.Name + "]"
	}
	return ""
}

func (c *caller) body(o operation) (contentType, body string) {
	content := o.RequestBody.Content
	if _, uploads := content["multipart/form-data"]; uploads {
		var file bytes.Buffer
		_ = png.Encode(&file, image.NewGray(image.Rect(0, 0, pick(c.generator, 1, 9, 900), pick(c.generator, 1, 7)))) // A buffer cannot fail.
		if c.slips() {
			file.Bytes()[c.IntN(file.Len())]++
			file.Truncate(pick(c.generator, file.Len(), c.IntN(file.Len())))
		}
		return "multipart/form-data; boundary=b", fmt.Sprintf("--b\r\nContent-Disposition: form-data; name=image; filename=%q\r\n\r\n%s\r\n--b--\r\n",
			spell(c.value("", &schema{}))+".png", &file)
	}
	plain, takesOne := content["application/json"]
	if !takesOne {
		return "application/json", ""
	}
	value, contentType := c.value("", plain.Schema), "application/json"
	fields, isObject := value.(map[string]any)
	switch objects, speaks := content[resourceObjects]; {
	case speaks && c.objects && (o.method == "DELETE" || c.slips()):
		value, contentType = c.value("", objects.Schema), resourceObjects
	case speaks && c.objects:
		singular := map[string]string{"products": "product", "categories": "category"}[o.collection()]
		value, contentType = map[string]any{"data": map[string]any{"type": singular, "attributes": value}}, resourceObjects
	case isObject && c.IntN(6) == 0:
		form := url.Values{}
		for key, field := range fields {
			form.Set(key, spell(field))
		}
		return "application/x-www-form-urlencoded", form.Encode()
	}
	text, _ := json.Marshal(value) // It holds only what JSON can.
	if c.slips() && c.IntN(5) == 0 {
		text = text[:c.IntN(len(text))]
	}
	return contentType, string(text)
}

// spell writes a value as a query or a form has it.
func spell(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case []any:
		var items []string
		for _, item := range v {
			items = append(items, spell(item))
		}
		return strings.Join(items, ",")
	}
	text, _ := json.Marshal(value) // It holds only what JSON can.
	return string(text)
}
