package image

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/kovidgoyal/imaging"

	"github.com/warlock/warlock/kit/image/internal/codec"
	"github.com/warlock/warlock/kit/image/internal/header"
	"github.com/warlock/warlock/kit/image/internal/profile"
)

// job is the steps of an image, checked.
type job struct {
	transforms   []transform
	format       Format
	quality      int
	maxPixels    int
	resizesFirst bool
}

// transform gets pixels whose corner is at 0,0, and does not change them.
type transform func(ctx context.Context, src image.Image) (image.Image, error)

// add appends a transform that cannot fail.
func (j *job) add(f func(image.Image) image.Image) {
	j.transforms = append(j.transforms, func(_ context.Context, src image.Image) (image.Image, error) { return f(src), nil })
}

// plan reports the mistakes of all the steps.
func (img Image) plan() (*job, error) {
	j := &job{maxPixels: DefaultMaxPixels}
	var mistakes []error
	for i, step := range img.steps {
		err := errors.New("it is nil")
		if step != nil {
			err = step.addTo(j)
		}
		if err != nil {
			mistakes = append(mistakes, fmt.Errorf("image: step %d: %w", i+1, err))
		}
	}
	return j, errors.Join(mistakes...)
}

// allow checks a size before anything is allocated for it.
func (j *job) allow(size image.Point) error {
	if float64(size.X)*float64(size.Y) > float64(j.maxPixels) {
		return tooManyPixels(size, fmt.Errorf("%d×%d is over the limit of %d pixels", size.X, size.Y, j.maxPixels))
	}
	return nil
}

func tooManyPixels(size image.Point, cause error) error {
	return ErrTooManyPixels.WithArg("width", size.X).WithArg("height", size.Y).WithCause(cause)
}

// run decodes and transforms, and settles the format of the output.
func (j *job) run(ctx context.Context, img Image) (*image.NRGBA, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	pixels, format, err := j.load(img)
	j.format = cmp.Or(j.format, format)
	for _, transform := range j.transforms {
		if err = cmp.Or(err, ctx.Err()); err != nil {
			break
		}
		pixels, err = transform(ctx, pixels)
	}
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	if p, ok := pixels.(*image.NRGBA); ok && p.Rect.Min == (image.Point{}) && len(p.Pix) == 4*p.Rect.Dx()*p.Rect.Dy() {
		return p, nil
	}
	return imaging.Clone(pixels), nil
}

func (j *job) load(img Image) (pixels image.Image, format Format, err error) {
	if img.pixels != nil {
		pixels, err = j.adopt(img.pixels)
		return pixels, PNG, err
	}
	err = img.open(func(file *io.SectionReader, h header.Header) error {
		info := infoOf(h)
		if format = info.Format; file.Size() > maxFileBytes {
			return ErrTooManyBytes
		}
		if err := j.allow(image.Pt(info.Width, info.Height)); err != nil {
			return err
		}
		c, ok := codec.Lookup(h.Format)
		if !ok {
			return ErrUnsupported.WithArg("format", format.name()).WithCause(missingCodec(format))
		}
		if pixels, err = decode(c, file, h); err != nil {
			return ErrUnreadable.WithCause(err)
		}
		pixels = upright(j.toSRGB(pixels, h.Profile), h.Orientation)
		return nil
	})
	return pixels, format, err
}

// toSRGB is slower than decoding, so for RGB it waits for a Resize that comes first.
func (j *job) toSRGB(pixels image.Image, data []byte) image.Image {
	if !j.resizesFirst || !profile.IsRGB(data) {
		return profile.ToSRGB(pixels, data)
	}
	j.transforms = slices.Insert(j.transforms, 1, func(_ context.Context, resized image.Image) (image.Image, error) {
		return profile.ToSRGB(resized, data), nil
	})
	return pixels
}

// adopt copies pixels that belong to the caller.
func (j *job) adopt(pixels image.Image) (image.Image, error) {
	if pixels == nil || pixels.Bounds().Empty() {
		return nil, errors.New("image: there are no pixels")
	}
	if err := j.allow(pixels.Bounds().Size()); err != nil {
		return nil, err
	}
	return imaging.Clone(pixels), nil
}

func decode(c codec.Codec, file *io.SectionReader, h header.Header) (pixels image.Image, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the decoder panicked: %v", cause)
		}
	}()
	if pixels, err = c.Decode(file, h); err == nil && pixels.Bounds() != image.Rect(0, 0, h.Width, h.Height) {
		err = errors.New("the pixels are not the size that the header gives")
	}
	return pixels, err
}

func missingCodec(f Format) error {
	if f == WebP || f == AVIF {
		return fmt.Errorf(`%s needs import _ "github.com/warlock/warlock/kit/image/%s"`, f.name(), f)
	}
	return fmt.Errorf("%q images cannot be written; the formats are JPEG, PNG, GIF, TIFF, WebP and AVIF", f.name())
}

// upright undoes an EXIF orientation. The library's rotations go anticlockwise.
func upright(pixels image.Image, orientation int) image.Image {
	turn := map[int]func(image.Image) image.Image{
		2: imaging.FlipH, 3: imaging.Rotate180, 4: imaging.FlipV,
		5: imaging.Transpose, 6: imaging.Rotate270, 7: imaging.Transverse, 8: imaging.Rotate90,
	}[orientation]
	if turn == nil {
		return pixels
	}
	return turn(pixels)
}
