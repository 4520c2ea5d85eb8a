package docs_test

import (
	"fmt"
	"log"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
	_ "github.com/warlock/warlock/http/openapi/docs"
)

// An app needs only the import. A router of your own mounts its document.
func Example() {
	r := whttp.NewRouter(whttp.Config{})
	openapi.New(r).Mount(r)
	if err := r.Build(); err != nil {
		log.Fatal(err)
	}
	for _, route := range r.Routes() {
		fmt.Println(route)
	}
	// Output:
	// GET /openapi.json
	// GET /docs
	// GET /docs/assets/:name
}
