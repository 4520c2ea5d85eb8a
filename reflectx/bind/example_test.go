package bind_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/warlock/warlock/reflectx/bind"
)

func Example() {
	type Line struct {
		SKU string `in:",upper" validate:"required"`
		Qty int    `in:",default=1" validate:"min=1"`
	}
	type Order struct {
		Lines []Line `validate:"required,min=1"`
		Gift  bool
	}
	for _, body := range []string{`{"lines":[{"sku":"p1"}]}`, `{"lines":[{"sku":"p1"},{"qty":"0"}]}`} {
		r := httptest.NewRequest(http.MethodPost, "/orders?gift=yes", strings.NewReader(body))
		r.Header.Set("Content-Type", "application/json")
		var order Order
		if err := bind.Request(r.Context(), r, &order); err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Printf("%+v\n", order)
	}
	// Output:
	// {Lines:[{SKU:P1 Qty:1}] Gift:true}
	// lines.1.sku: The sku is required; lines.1.qty: The qty must be at least 1
}

func ExampleInput_Bind() {
	type Product struct {
		ID    int64   `res:"id"`
		Name  string  `res:"name" validate:"required"`
		Stock int     `res:"stock" validate:"gte=0"`
		Note  *string `res:"note" validate:"max=200"`
	}
	in, err := bind.ReadJSON([]byte(`{"id":9,"stock":0,"note":null}`))
	if err != nil {
		panic(err)
	}
	defer in.Release()

	stored := Product{ID: 7, Name: "Pen", Stock: 3, Note: new("Fragile")}
	err = in.Bind(context.Background(), &stored, bind.Patch)
	fmt.Printf("%+v %v\n", stored, err)
	// Output: {ID:7 Name:Pen Stock:0 Note:<nil>} <nil>
}
