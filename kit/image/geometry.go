package image

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"math"

	"github.com/kovidgoyal/imaging"
)

// Crop keeps a rectangle, which must lie within the image.
type Crop struct{ Left, Top, Width, Height int }

func (c Crop) addTo(j *job) error {
	j.transforms = append(j.transforms, func(_ context.Context, src image.Image) (image.Image, error) {
		size := src.Bounds().Size()
		if min(c.Left, c.Top) < 0 || c.Width > size.X-c.Left || c.Height > size.Y-c.Top {
			cause := fmt.Errorf("%+v is not within %d×%d", c, size.X, size.Y)
			return nil, ErrCropOutside.WithArg("width", size.X).WithArg("height", size.Y).WithCause(cause)
		}
		return imaging.Crop(src, image.Rect(c.Left, c.Top, c.Left+c.Width, c.Top+c.Height)), nil
	})
	if c.Width < 1 || c.Height < 1 {
		return errors.New("a Crop needs a Width and a Height")
	}
	return nil
}

// Rotate turns an image clockwise by so many degrees. Unless they are a
// multiple of 90, the image grows, and its new corners are transparent.
type Rotate float64

func (r Rotate) addTo(j *job) error {
	degrees := math.Mod(float64(r), 360)
	if math.IsNaN(degrees) {
		return errors.New("the angle of a Rotate must be finite")
	}
	j.transforms = append(j.transforms, func(_ context.Context, src image.Image) (image.Image, error) {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		w, h := float64(src.Bounds().Dx()), float64(src.Bounds().Dy())
		across, down := w*math.Abs(cos)+h*math.Abs(sin), w*math.Abs(sin)+h*math.Abs(cos)
		if err := j.allow(image.Pt(int(math.Round(across)), int(math.Round(down)))); err != nil {
			return nil, err
		}
		return imaging.Rotate(src, -degrees, color.Transparent), nil
	})
	return nil
}

// Trim cuts off the border that has the colour of the top left pixel. Its value
// is how far a channel, of 0 to 255, may differ: 10 suits a JPEG. An image that
// is all border stays as it is.
type Trim uint8

func (t Trim) addTo(j *job) error {
	j.add(func(src image.Image) image.Image {
		pixels := imaging.AsNRGBA(src)
		border := pixels.NRGBAAt(0, 0)
		var content image.Rectangle
		for y := range pixels.Rect.Dy() {
			for x := range pixels.Rect.Dx() {
				if distance(pixels.NRGBAAt(x, y), border) > int(t) {
					content = content.Union(image.Rect(x, y, x+1, y+1))
				}
			}
		}
		if content.Empty() {
			return pixels
		}
		return imaging.Crop(pixels, content)
	})
	return nil
}

// distance is the largest difference in a channel, where colour counts as far as it shows.
func distance(a, b color.NRGBA) int {
	differ := func(x, y uint32) int { return int(max(x, y)-min(x, y)) >> 8 }
	ar, ag, ab, aa := a.RGBA()
	br, bg, bb, ba := b.RGBA()
	return max(differ(ar, br), differ(ag, bg), differ(ab, bb), differ(aa, ba))
}

// Watermark draws another image on top. One that is larger than the image is
// scaled down to fit. Its own steps set its size and opacity.
type Watermark struct {
	Image   Image
	Gravity Gravity
	// X and Y are the distance from the sides that Gravity names, or the shift
	// from the middle. With Tile they are the gaps.
	X, Y int
	// Tile repeats the mark over the whole image, from the top left.
	Tile bool
}

func (w Watermark) addTo(j *job) error {
	markJob, err := w.Image.plan()
	j.transforms = append(j.transforms, func(ctx context.Context, src image.Image) (image.Image, error) {
		pixels, err := markJob.run(ctx, w.Image)
		if err != nil {
			return nil, fmt.Errorf("image: watermark: %w", err)
		}
		dst := imaging.Clone(src)
		room := dst.Rect.Size()
		_, size, _ := Resize{Width: room.X, Height: room.Y, Fit: Inside, NoEnlarge: true}.layout(pixels.Rect.Size())
		mark := imaging.AsNRGBA(scale(pixels, size))
		if !w.Tile {
			over(dst, mark, w.Gravity.place(size, room, image.Pt(w.X, w.Y)))
		}
		for y := 0; w.Tile && y < room.Y; y += size.Y + w.Y {
			for x := 0; x < room.X; x += size.X + w.X {
				over(dst, mark, image.Pt(x, y))
			}
		}
		return dst, nil
	})
	least := float64(-maxSide)
	if w.Tile {
		least = 0
	}
	return errors.Join(err, w.Gravity.check(),
		between("Watermark.X", float64(w.X), least, maxSide), between("Watermark.Y", float64(w.Y), least, maxSide))
}

func over(dst *image.NRGBA, src image.Image, at image.Point) {
	draw.Draw(dst, src.Bounds().Add(at), src, image.Point{}, draw.Over)
}
