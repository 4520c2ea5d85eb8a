package jsonapi_test

import (
	"context"
	"fmt"

	"github.com/warlock/warlock/http/jsonapi"
)

func Example() {
	type Category struct {
		ID   int64  `bun:",pk" res:"id"`
		Name string `res:"name"`
	}
	type Product struct {
		ID         int64     `bun:",pk" res:"id"`
		Name       string    `res:"name"`
		CategoryID int64     `res:"category_id"`
		Category   *Category `bun:"rel:belongs-to" res:"category"`
	}
	document, err := jsonapi.Marshal(context.Background(), Product{ID: 1, Name: "Pen", CategoryID: 7})
	fmt.Println(string(document), err)
	// Output: {"data":{"type":"product","id":"1","attributes":{"name":"Pen"},"relationships":{"category":{"data":{"type":"category","id":"7"}}}}} <nil>
}
