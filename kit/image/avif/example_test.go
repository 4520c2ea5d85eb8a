package avif_test

import (
	"context"
	"fmt"
	stdimage "image"
	"io"
	"log"

	"github.com/warlock/warlock/kit/image"
	_ "github.com/warlock/warlock/kit/image/avif"
)

func Example() {
	photo := image.FromPixels(stdimage.NewGray(stdimage.Rect(0, 0, 60, 40)))
	info, err := photo.With(image.AVIF).Encode(context.Background(), io.Discard)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(info.Format.ContentType())
	// Output: image/avif
}
