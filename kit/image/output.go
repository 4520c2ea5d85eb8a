package image

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"image"
	"image/color"
	"io"
	"os"
	"path/filepath"

	"github.com/warlock/warlock/kit/image/internal/codec"
)

// Pixels runs the steps and returns the result, which is the caller's own.
// Like every output, it stops between steps once ctx has ended.
func (img Image) Pixels(ctx context.Context) (*image.NRGBA, error) {
	j, err := img.plan()
	if err != nil {
		return nil, err
	}
	return j.run(ctx, img)
}

// Encode runs the steps, writes the file to w and describes it. If a step
// fails, nothing is written. JPEG has no transparency: white shows through.
func (img Image) Encode(ctx context.Context, w io.Writer) (Info, error) {
	j, err := img.plan()
	if err != nil {
		return Info{}, err
	}
	pixels, err := j.run(ctx, img)
	if err != nil {
		return Info{}, err
	}
	c, _ := codec.Lookup(string(j.format))
	size := pixels.Rect.Size()
	if c.MaxSide > 0 && max(size.X, size.Y) > c.MaxSide {
		return Info{}, tooManyPixels(size, fmt.Errorf("%s holds at most %d pixels a side", j.format.name(), c.MaxSide))
	}
	if j.format == JPEG && !pixels.Opaque() {
		pixels = flatten(pixels, color.White)
	}
	if err := c.Encode(w, pixels, j.quality); err != nil {
		return Info{}, fmt.Errorf("image: write %s: %w", j.format.name(), err)
	}
	return Info{j.format, size.X, size.Y}, nil
}

// DataURL runs the steps and returns text such as data:image/png;base64,iVBO….
func (img Image) DataURL(ctx context.Context) (string, error) {
	var file bytes.Buffer
	info, err := img.Encode(ctx, &file)
	if err != nil {
		return "", err
	}
	return "data:" + info.Format.ContentType() + ";base64," + base64.StdEncoding.EncodeToString(file.Bytes()), nil
}

// Save runs the steps and writes the file at path, which may be the source. The
// path's extension, if it has one, sets the format.
func (img Image) Save(ctx context.Context, path string) (Info, error) {
	if extension := filepath.Ext(path); extension != "" {
		img = img.With(Format(extension))
	}
	var file bytes.Buffer
	info, err := img.Encode(ctx, &file)
	if err != nil {
		return Info{}, err
	}
	return info, os.WriteFile(path, file.Bytes(), 0o666)
}
