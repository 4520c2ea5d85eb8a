package products

import (
	"context"
	"log/slog"

	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/kit/image"
	_ "github.com/warlock/warlock/kit/image/webp" // Reads and writes WebP.
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/orm"
)

// NewImage is the input of an upload.
type NewImage struct {
	ID    string       `in:"id,from=param"`
	Image *upload.File `validate:"required,image,mimetype='image/jpeg image/png image/webp',max_size=5MB"`
}

// Body is the answer that holds one product.
type Body struct {
	Product *Product `json:"product"`
}

// gallery keeps one image for each product.
type gallery struct {
	products *orm.Repo[Product]
	disk     *storage.Disk
}

func (g gallery) replace(ctx context.Context, in NewImage) (Body, error) {
	file, err := in.Image.Save(ctx, "products", upload.Public(), upload.Process(image.Resize{Width: 800, NoEnlarge: true}, image.WebP))
	if err != nil {
		return Body{}, err
	}
	var old string
	product, err := g.products.Update(ctx, in.ID, func(p *Product) error {
		old, p.Image = p.Image, file.Path
		return nil
	})
	if err != nil {
		old = file.Path
	}
	g.remove(ctx, old)
	return Body{product}, err
}

func (g gallery) forget(ctx context.Context, deleted, _ *Product) error {
	orm.AfterCommit(ctx, func(ctx context.Context) { g.remove(ctx, deleted.Image) })
	return nil
}

// remove only logs a failure: a file left behind is no reason to fail a request.
func (g gallery) remove(ctx context.Context, path string) {
	if path == "" {
		return
	}
	if err := g.disk.Delete(context.WithoutCancel(ctx), path); err != nil {
		slog.WarnContext(ctx, "an unused image is left on the disk", "path", path, "error", err)
	}
}
