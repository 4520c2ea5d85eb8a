package mysql_test

import (
	"context"
	"fmt"
	"log"

	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
)

// Open only checks the URL. Start connects.
func Example() {
	db, err := orm.Open("mysql://shop@127.0.0.1:3306/shop")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Dialect(), db.Stop(context.Background()))
	// Output: mysql <nil>
}
