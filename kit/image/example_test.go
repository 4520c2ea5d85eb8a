package image_test

import (
	"context"
	"fmt"
	stdimage "image"
	"io"
	"log"

	"github.com/warlock/warlock/kit/image"
)

func Example() {
	photo := image.FromPixels(stdimage.NewGray(stdimage.Rect(0, 0, 600, 400))) // or image.FromFile("photo.jpg")

	info, err := photo.
		With(image.Resize{Width: 300}, image.Rotate(90), image.JPEG, image.Quality(85)).
		Encode(context.Background(), io.Discard)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(info.Format, info.Width, info.Height)
	// Output: jpeg 200 300
}
