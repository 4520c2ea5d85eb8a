package postgres_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/postgres"
)

// Open only checks the URL. Start connects.
func Example() {
	db, err := orm.Open("postgres://shop@127.0.0.1:5432/shop?sslmode=disable")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Dialect(), db.Stop(context.Background()))
	// Output: postgres <nil>
}
