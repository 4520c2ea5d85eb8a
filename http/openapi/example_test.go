package openapi_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
)

func Example() {
	type Greeting struct {
		Name string `validate:"required,max=20" doc:"Who is greeted"`
	}
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/greetings", whttp.Handle(func(_ context.Context, in Greeting) (string, error) { return "Hello, " + in.Name, nil }))

	text, err := openapi.New(r, openapi.Title("Greeter")).JSON("")
	if err != nil {
		log.Fatal(err)
	}
	var document struct {
		Components struct{ Schemas map[string]any }
	}
	if err := json.Unmarshal(text, &document); err != nil {
		log.Fatal(err)
	}
	fmt.Println(document.Components.Schemas["GreetingInput"])
	// Output: map[properties:map[name:map[description:Who is greeted maxLength:20 minLength:1 type:string]] required:[name] type:object]
}
