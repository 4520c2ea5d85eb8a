package sqlite_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite"
)

// Open only checks the URL. Start connects.
func Example() {
	db, err := orm.Open("sqlite::memory:")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Dialect(), db.Stop(context.Background()))
	// Output: sqlite <nil>
}
