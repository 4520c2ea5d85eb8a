//go:build unix

package main

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/drill/internal/shop"
)

func TestTwoReplicasActAsOne(t *testing.T) {
	t.Parallel()
	s := deploy(t, "postgres")
	shareRedis(t, s)
	one, two := prepareAndStart(t, s), start(t, s)
	for name, test := range map[string]func(*testing.T, [2]replica){
		"rate limits": rateLimitsHold, "failed logins": failedLoginsAddUp, "idempotency": keysRunOnce,
		"logout": logoutHolds, "cached reads": cachedReadsFollowWrites,
	} {
		t.Run(name, func(t *testing.T) { test(t, [2]replica{{one.Process, t}, {two.Process, t}}) })
	}
}

func rateLimitsHold(t *testing.T, both [2]replica) {
	empty := shop.Request{Line: placeOrder, Token: both[0].register("hasty"), Body: `{}`}
	for i := range 100 {
		require.Equal(t, fmt.Sprint(99-i), both[i%2].expect(400, empty).Header.Get("X-RateLimit-Remaining"))
	}
	for _, r := range both {
		assert.Equal(t, "EC102", r.expect(429, empty).Get("errorCode"))
	}
}

func failedLoginsAddUp(t *testing.T, both [2]replica) {
	guess := shop.Request{Line: "POST /auth/login", Body: `{"email":"nobody@example.com","password":"a wrong guess"}`}
	for i := range 5 {
		both[i%2].expect(401, guess)
	}
	for _, r := range both {
		assert.Equal(t, "EC004", r.expect(429, guess).Get("errorCode"))
	}
}

func keysRunOnce(t *testing.T, both [2]replica) {
	token := both[0].register("anxious")
	first := both[0].expect(201, orderOf(token, "first", "2", 3))
	again := both[1].expect(201, orderOf(token, "first", "2", 3))
	assert.Equal(t, "true", again.Header.Get("Idempotent-Replay"))
	assert.Equal(t, string(first.Body), string(again.Body))
	assert.Equal(t, "EC100", both[1].expect(422, orderOf(token, "first", "2", 4)).Get("errorCode"))

	answers := make([]shop.Answer, 16)
	var racers sync.WaitGroup
	for i := range answers {
		racers.Go(func() { answers[i] = both[i%2].Send(t.Context(), orderOf(token, "raced", "2", 7)) })
	}
	racers.Wait()
	var ran int
	for _, a := range answers {
		require.Contains(t, []int{201, 409}, a.Status, a.String())
		if a.Status == http.StatusCreated && a.Header.Get("Idempotent-Replay") == "" {
			ran++
		}
	}
	assert.Equal(t, 1, ran)
	assert.Equal(t, "2", both[1].expect(200, shop.Request{Line: "GET /orders", Token: token}).Get("pagination.total"))
	assert.Equal(t, "390", both[0].expect(200, shop.Request{Line: "GET /products/2"}).Get("product.stock"))
}

func logoutHolds(_ *testing.T, both [2]replica) {
	me := func(token string) shop.Request { return shop.Request{Line: "GET /auth/me", Token: token} }
	phone, laptop, tablet := both[0].register("leaving"), both[1].login("leaving"), both[0].login("leaving")
	for _, token := range []string{phone, laptop, tablet} {
		both[0].expect(200, me(token))
		both[1].expect(200, me(token))
	}
	both[0].expect(200, shop.Request{Line: "POST /auth/logout", Token: phone})
	both[1].expect(401, me(phone))
	both[1].expect(200, shop.Request{Line: "POST /auth/logout-all", Token: laptop})
	both[0].expect(401, me(tablet))
}

func cachedReadsFollowWrites(t *testing.T, both [2]replica) {
	admin := both[0].login("")
	show, list := shop.Request{Line: "GET /products/1"}, shop.Request{Line: "GET /products?sku=PEN-1&include=category"}
	for i := range 4 {
		writer, reader, value := both[i%2], both[1-i%2], fmt.Sprint(100+i)
		reader.expect(200, show)
		reader.expect(200, list)
		writer.expect(200, shop.Request{Line: "PATCH /products/1", Token: admin, Body: `{"price":` + value + `}`})
		assert.Equal(t, value, reader.expect(200, show).Get("product.price"))
		assert.Equal(t, value, reader.expect(200, list).Get("products.0.price"))

		writer.expect(200, shop.Request{Line: "PATCH /categories/2", Token: admin, Body: `{"name":"Pens ` + value + `"}`})
		assert.Equal(t, "Pens "+value, reader.expect(200, list).Get("products.0.category.name"))
	}
}
