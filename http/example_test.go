package whttp_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"

	whttp "github.com/warlock/warlock/http"
)

func Example() {
	type Greet struct {
		Name  string `in:"name,from=param"`
		Times int    `in:"times,default=1" validate:"lte=3"`
	}
	type Greeting struct {
		Text  string `json:"text"`
		Times int    `json:"times"`
	}
	greet := func(_ context.Context, in Greet) (Greeting, error) {
		return Greeting{"Hello, " + in.Name, in.Times}, nil
	}

	r := whttp.NewRouter(whttp.Config{})
	r.Get("/greetings/:name", whttp.Handle(greet))
	if err := r.Build(); err != nil {
		panic(err)
	}

	for _, target := range []string{"/greetings/Ann", "/greetings/Ann?times=many"} {
		w := httptest.NewRecorder()
		r.ServeHTTP(w, httptest.NewRequest(http.MethodGet, target, nil))
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 {"text":"Hello, Ann","times":1}
	// 400 {"errors":[{"input":"times","error":"The times must be a whole number"}]}
}
