package upload_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"mime/multipart"
	"net/http"
	"net/http/httptest"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/storage"
)

func Example() {
	type NewAvatar struct {
		Photo *upload.File `validate:"required,image,max_size=5MB"`
	}
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/avatar", whttp.Handle(func(ctx context.Context, in NewAvatar) (storage.File, error) {
		return in.Photo.Save(ctx, "avatars", upload.Public(), upload.Process(image.Resize{Width: 200, Height: 200}))
	}))

	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	photo, err := form.CreateFormFile("photo", "me.png")
	if err != nil {
		log.Fatal(err)
	}
	_, _ = photo.Write([]byte("<html>not a picture</html>"))
	_ = form.Close()
	request, response := httptest.NewRequest(http.MethodPost, "/avatar", &body), httptest.NewRecorder()
	request.Header.Set("Content-Type", form.FormDataContentType())
	r.ServeHTTP(response, request)
	fmt.Println(response.Code, response.Body)
	// Output: 400 {"errors":[{"input":"photo","error":"The photo must be an image"}]}
}
