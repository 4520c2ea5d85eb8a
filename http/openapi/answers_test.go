package openapi_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"net/mail"
	"net/url"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resolve"
)

func TestModel(t *testing.T) {
	d := one[whttp.None, *Article](t)
	d.is(answerSchema, `{"$ref":"#Article"}`)
	d.is("components|schemas|Article", `{"type":"object","properties":{
		"by":         {"type":"string"},
		"id":         {"type":"string"},
		"title":      {"type":"string","description":"The heading"},
		"summary":    {"type":"string"},
		"note":       {"type":["string","null"]},
		"image":      {"type":"string","format":"uri"},
		"tags":       {"type":"array","items":{"type":"string"}},
		"cost":       {"type":"integer","format":"int64"},
		"stock":      {"type":"integer","format":"int64"},
		"sold_out":   {"type":"boolean"},
		"price":      {"$ref":"#Money"},
		"size":       {"$ref":"#Size"},
		"status":     {"$ref":"#Status"},
		"wish":       {"anyOf":[{"$ref":"#Status"},{"const":""}]},
		"created_at": {"$ref":"#DateEnvelope"},
		"seen_at":    {"type":"integer","format":"int64","description":"Milliseconds since 1970."}
	},"required":["id","title","note","image","tags","sold_out","price","size","status","wish","created_at"]}`)
	d.is("components|schemas|Status", `{"type":"string","enum":["draft","live"]}`)
	d.is("components|schemas|DateEnvelope|required", `["iso","format","timestamp","humanTime"]`)
	assert.Regexp(t, `(?s)"by".*"id".*"title".*"seen_at"`, string(d.text), "fields keep their order")
}

func TestPlainStruct(t *testing.T) {
	type plain struct {
		Untagged float64
		At       time.Time             `json:"at"`
		Due      time.Time             `json:"due" validate:"required"`
		Empty    *bool                 `json:"empty,omitempty"`
		Quoted   int64                 `json:"quoted,string"`
		Null     sql.NullString        `json:"null"`
		Optional bind.Optional[bool]   `json:"optional"`
		Map      map[string]*bool      `json:"map"`
		Pair     [2]bool               `json:"pair"`
		Bytes    []byte                `json:"bytes,omitempty"`
		Raw      json.RawMessage       `json:"raw"`
		ID       uuid.UUID             `json:"id"`
		Exact    decimal.Decimal       `json:"exact"`
		Colour   Colour                `json:"colour"`
		Secret   Secret                `json:"secret"`
		Inline   struct{ A bool }      `json:"inline,omitempty"`
		Skipped  map[string]func() int `json:"-"`
	}
	one[whttp.None, plain](t).is("components|schemas|Plain", `{"type":"object","properties":{
		"Untagged": {"type":"number"},
		"at":       {"type":["string","null"],"format":"date-time"},
		"due":      {"type":"string","format":"date-time"},
		"empty":    {"type":"boolean"},
		"quoted":   {"type":"string"},
		"null":     {"type":["string","null"]},
		"optional": {"type":["boolean","null"]},
		"map":      {"type":["object","null"],"additionalProperties":{"type":["boolean","null"]}},
		"pair":     {"type":"array","items":{"type":"boolean"},"minItems":2,"maxItems":2},
		"bytes":    {"type":"string","contentEncoding":"base64"},
		"raw":      {},
		"id":       {"type":"string","format":"uuid"},
		"exact":    {"type":"string"},
		"colour":   {"type":"array","items":{"type":"integer"}},
		"secret":   {},
		"inline":   {"type":"object","properties":{"A":{"type":"boolean"}},"required":["A"]}
	},"required":["Untagged","at","due","quoted","null","map","pair","raw","id","exact","colour","secret","inline"]}`)
}

func TestRecursion(t *testing.T) {
	d := one[whttp.None, Shelf](t)
	d.is("components|schemas|Shelf|required", `["id","plain"]`)
	d.is("components|schemas|Book|properties|size", `{"anyOf":[{"$ref":"#Size"},{"type":"null"}]}`)
	d.is("components|schemas|ShelfWithIdParentBooksTitle", `{"type":"object","properties":{
		"id":     {"type":"integer"},
		"books":  {"type":"array","items":{"$ref":"#BookWithTitle"}},
		"parent": {"$ref":"#ShelfWithIdParentBooksTitle"}
	},"required":["id"]}`)
	one[whttp.None, Tree](t).is(answerSchema, `{"type":"object","additionalProperties":{}}`)
}

func TestUnions(t *testing.T) {
	d := one[Channel, Channel](t)
	d.is("components|schemas|Channel", `{"oneOf":[{"$ref":"#ByEmail"},{"$ref":"#BySMS"}],
		"discriminator":{"propertyName":"type","mapping":{"email":"#ByEmail","sms":"#BySMS","mms":"#BySMS"}}}`)
	d.is("components|schemas|BySMS|properties|type", `{"type":"string","enum":["sms","mms"]}`)
	d.is("components|schemas|ChannelInput|oneOf", `[{"$ref":"#ByEmailInput"},{"$ref":"#BySMSInput"}]`)
	d.is("components|schemas|ByEmailInput|required", `["to","type"]`)
	one[whttp.None, Either](t).is("components|schemas|Either",
		`{"anyOf":[{"type":"integer","format":"int64"},{"type":"array","items":{"type":"string"}},{"$ref":"#Shelf"}]}`)
}

func TestKeysThatCodeChanges(t *testing.T) {
	one[whttp.None, Extended](t).is("components|schemas|Extended",
		`{"type":"object","properties":{"name":{"type":"string"}},"additionalProperties":true}`)
	one[whttp.None, Linked](t).is("components|schemas|Linked",
		`{"type":"object","properties":{"name":{"type":"string"},"link":{"type":"string"}},"required":["name","link"]}`)
	one[whttp.None, Narrowed](t).is("components|schemas|LinkedWithName|required", `["name"]`)

	r := whttp.NewRouter(whttp.Config{Context: resolve.WithOutgoing(context.Background(), resolve.New(resolve.Remove[Size]("Width")))})
	r.Post("/", typed[whttp.None, Size]())
	describe(t, r).is("components|schemas|Size", `{"type":"object","properties":{"width":{"type":"integer","format":"int64"}}}`)
}

type (
	Page[T any] struct{ Items []T }
	Address     struct{ Street string }
	Error       struct{ Why string }
	renamed     struct{ A int }
	orderInput  struct{ A int }
)

func (renamed) TypeName() string { return "line_item" }

func TestNames(t *testing.T) {
	type Money struct{ Local bool }
	handlers := []whttp.Handler{
		typed[whttp.None, Page[Size]](), typed[whttp.None, Page[[]*url.Userinfo]](),
		typed[whttp.None, Page[Address]](), typed[whttp.None, Page[mail.Address]](),
		typed[orderInput, renamed](), typed[Address, Error](), typed[whttp.None, Money](), typed[whttp.None, Cents](),
	}
	r := whttp.NewRouter(whttp.Config{})
	for i, handler := range handlers {
		r.Post(string(rune('a'+i)), handler)
	}
	d := describe(t, r)
	assert.ElementsMatch(t, []string{
		"Size", "PageOfSize", "Userinfo", "PageOfListUserinfo",
		"OpenapiTestAddress", "MailAddress", "OpenapiTestPageOfOpenapiTestAddress", "OpenapiTestPageOfMailAddress",
		"OrderInput", "LineItem", "AddressInput", "OpenapiTestError", "Money", "Money_2", "Error", "InvalidInput",
	}, d.keys("components|schemas"))

	backwards := whttp.NewRouter(whttp.Config{})
	for i := len(handlers) - 1; i >= 0; i-- {
		backwards.Post(string(rune('a'+i)), handlers[i])
	}
	assert.Equal(t, string(d.text), string(describe(t, backwards).text), "the order of declaration does not count")
}
