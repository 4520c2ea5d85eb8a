package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
)

const signupBody = `{"name":"Ann Lee","email":"ann@example.com","age":31,"country":"EG","plan":"pro","balance":9.5,"verified":true,"tags":["new","web"]}`

// Member is the input of the POST, and the record in its answer.
type Member struct {
	ID       int64    `res:"id,cast=string"`
	Name     string   `res:"name" validate:"required,max=100"`
	Email    string   `res:"email" validate:"required,email"`
	Age      int      `res:"age" validate:"gte=0,lte=130"`
	Country  string   `res:"country" validate:"required,len=2"`
	Plan     string   `res:"plan" validate:"required,oneof=free pro"`
	Balance  float64  `res:"balance" validate:"gte=0"`
	Verified bool     `res:"verified" in:""`
	Tags     []string `res:"tags" validate:"max=10"`
}

type memberBody struct {
	Member *Member `json:"member"`
}

type productsBody struct {
	Products []Product `json:"products"`
}

func httpSuite() error {
	page := products(20)
	module := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Post("/members", whttp.Handle(func(_ context.Context, m Member) (memberBody, error) {
			m.ID = 7
			return memberBody{&m}, nil
		}))
		app.Router().Get("/products", whttp.Handle(func(context.Context, whttp.None) (productsBody, error) {
			return productsBody{page}, nil
		}))
		return nil
	}}
	return withApp(sqlite, []warlock.Module{module}, func(app *warlock.App, _ string) error {
		servers := []struct {
			name    string
			handler http.Handler
		}{{"Warlock", app.Handler()}, {"Huma on gin", humaServer(page)}, {"gin", ginServer(page)}, {"Fuego", fuegoServer(page)}}

		var posts, gets []contestant
		for _, s := range servers {
			if err := validates(s.name, s.handler); err != nil {
				return err
			}
			posts = append(posts, inProcess(s.name, s.handler, http.MethodPost, "/members", signupBody))
			gets = append(gets, inProcess(s.name, s.handler, http.MethodGet, "/products", ""))
		}
		return errors.Join(compete("POST of 8 fields: bind, validate, answer", posts...), compete("GET of 20 records", gets...))
	})
}

// validates makes sure that no contestant is fast by skipping a rule.
func validates(name string, handler http.Handler) error {
	for good, bad := range map[string]string{
		`"Ann Lee"`: `"` + strings.Repeat("a", 101) + `"`, `"ann@example.com"`: `"ann"`, `31`: `131`, `"EG"`: `"EGY"`, `"pro"`: `"gold"`,
		`9.5`: `-1`, `"new"`: strings.Repeat(`"a",`, 10) + `"a"`, `"name":"Ann Lee",`: ``,
	} {
		_, err := inProcess(name, handler, http.MethodPost, "/members", strings.Replace(signupBody, good, bad, 1)).run()
		if err == nil || !strings.HasPrefix(err.Error(), "status 4") {
			return fmt.Errorf("%s does not refuse %q in place of %s", name, bad, good)
		}
	}
	return nil
}
