package i18n_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"testing/fstest"
	"time"

	"github.com/warlock/warlock/i18n"
)

func Example() {
	bundle, err := i18n.NewBundle(i18n.Offer("en", "de"))
	if err != nil {
		log.Fatal(err)
	}
	err = bundle.Load(fstest.MapFS{
		"en/cart.json": {Data: []byte(`{"empty": "Nothing here", "size": {"one": "One item", "other": ":count items"}}`)},
		"de/cart.yaml": {Data: []byte(`size: {one: Ein Artikel, other: ":count Artikel"}`)},
	})
	if err != nil {
		log.Fatal(err)
	}

	ctx := i18n.WithLocale(i18n.WithBundle(context.Background(), bundle), "de-AT")
	fmt.Println(i18n.T(ctx, "cart.size", i18n.Args{"count": 3}))
	fmt.Println(i18n.T(ctx, "cart.empty", nil))
	fmt.Println(bundle.Missing())
	// Output:
	// 3 Artikel
	// Nothing here
	// map[de:[cart.empty]]
}

func ExampleBundle_Detect() {
	bundle, err := i18n.NewBundle(i18n.Offer("en", "fr"))
	if err != nil {
		log.Fatal(err)
	}
	r := httptest.NewRequest(http.MethodGet, "/products", nil)
	r.Header.Set("Accept-Language", "it, fr-CA;q=0.8, en;q=0.5")
	fmt.Println(bundle.Detect(r))
	// Output: fr
}

func ExampleText() {
	name := i18n.NewText("en", "Pen", "de", "Stift")
	fmt.Println(name.In(i18n.WithLocale(context.Background(), "de-CH")))
	fmt.Println(name.With("fr", "Stylo"))
	// Output:
	// Stift
	// [{en Pen} {de Stift} {fr Stylo}]
}

func ExampleAppendHumanTime() {
	now := time.Now()
	ctx := i18n.WithLocale(context.Background(), "de")
	fmt.Printf("%s\n", i18n.AppendHumanTime(ctx, nil, now.Add(-72*time.Hour), now))
	// Output: vor 3 Tagen
}
