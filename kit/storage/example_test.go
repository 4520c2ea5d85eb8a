package storage_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/warlock/warlock/kit/storage"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "files")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	// In an application, storage.From(ctx) is the disk that STORAGE_URL names.
	disk, err := storage.Open("", storage.Folder(dir))
	if err != nil {
		log.Fatal(err)
	}
	file, err := disk.Put(ctx, "reports/2031.json", strings.NewReader(`{"total":7}`))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.Path, file.Size, file.ContentType, file.Public)
	// Output: reports/2031.json 11 application/json false
}
