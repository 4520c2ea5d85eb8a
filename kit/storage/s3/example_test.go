package s3_test

import (
	"fmt"
	"log"

	"github.com/warlock/warlock/kit/storage"
	_ "github.com/warlock/warlock/kit/storage/s3"
)

func Example() {
	// Open connects to nothing.
	disk, err := storage.Open("s3://KEY:SECRET@shop/files?endpoint=http://127.0.0.1:7070")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(disk)
	// Output: s3://shop/files/?region=us-east-1&endpoint=http://127.0.0.1:7070
}
