package image_test

import (
	"context"
	"errors"
	stdimage "image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/image"
)

func TestGeometry(t *testing.T) {
	const cell = 20
	mark := image.FromPixels(paint("K.", cell))
	for name, c := range map[string]struct {
		source, want string
		steps        []image.Step
	}{
		"width":         {"RRGG/RRGG", "RG", []image.Step{image.Resize{Width: 40}}},
		"height":        {"RG", "RRGG/RRGG", []image.Step{image.Resize{Height: 40, Fit: image.Contain}}},
		"cover":         {"RGB", "GG/GG", []image.Step{image.Resize{Width: 40, Height: 40}}},
		"cover east":    {"RGB", "B", []image.Step{image.Resize{Width: 20, Height: 20, Gravity: image.East}}},
		"cover north":   {"R/G/B", "R", []image.Step{image.Resize{Width: 20, Height: 20, Gravity: image.North}}},
		"contain":       {"RG", "../RG/..", []image.Step{image.Resize{Width: 40, Height: 60, Fit: image.Contain}}},
		"contain south": {"RG", "KK/RG", []image.Step{image.Resize{Width: 40, Height: 40, Fit: image.Contain, Gravity: image.South}, image.Background{Color: color.Black}}},
		"fill":          {"R/R/G/G", "RR/GG", []image.Step{image.Resize{Width: 40, Height: 40, Fit: image.Fill}}},
		"inside":        {"RRGG/RRGG", "RG", []image.Step{image.Resize{Width: 40, Height: 40, Fit: image.Inside}}},
		"outside":       {"RG", "RRGG/RRGG", []image.Step{image.Resize{Width: 40, Height: 40, Fit: image.Outside}}},
		"no enlarge":    {"RG", "RG", []image.Step{image.Resize{Width: 800, NoEnlarge: true}}},
		"small cover":   {"RGB", "G", []image.Step{image.Resize{Width: 20, Height: 99, NoEnlarge: true}}},
		"small contain": {"R", ".../.R./...", []image.Step{image.Resize{Width: 60, Height: 60, Fit: image.Contain, NoEnlarge: true}}},
		"crop":          {"RGB/KWR", "WR", []image.Step{image.Crop{Left: 20, Top: 20, Width: 40, Height: 20}}},
		"clockwise":     {"RGB/KWW", "KR/WG/WB", []image.Step{image.Rotate(90)}},
		"anticlockwise": {"RG", "G/R", []image.Step{image.Rotate(-450)}},
		"slanted":       {"RRRRR/RRRRR/RRRRR/RRRRR/RRRRR", ".", []image.Step{image.Rotate(45), image.Crop{Width: 20, Height: 20}}},
		"flip":          {"RG/BK", "BK/RG", []image.Step{image.Flip}},
		"flop":          {"RG/BK", "GR/KB", []image.Step{image.Flop}},
		"in order":      {"RG/BK", "G", []image.Step{image.Flop, image.Crop{Width: 20, Height: 20}}},
		"trim":          {"WWWW/WRWW/WWGW", "RW/WG", []image.Step{image.Trim(10)}},
		"trim clear":    {"../.K", "K", []image.Step{image.Trim(0)}},
		"trim nothing":  {"WW", "WW", []image.Step{image.Trim(0)}},
		"watermark":     {"WWWW/WWWW", "WWWW/WKWW", []image.Step{image.Watermark{Image: mark, Gravity: image.SouthEast, X: 20}}},
		"tiles":         {"WWWW/WWWW/WWWW", "KWKW/WWWW/KWKW", []image.Step{image.Watermark{Image: mark, Tile: true, Y: 20}}},
		"large mark":    {"WW", "KW", []image.Step{image.Watermark{Image: mark.With(image.Resize{Width: 400})}}},
	} {
		source := paint(c.source, cell)
		assert.Equal(t, c.want, look(t, image.FromPixels(source).With(c.steps...), cell), name)
		assert.Equal(t, paint(c.source, cell), source, "%s changed its source", name)
	}
}

func TestResizeKeepsItsPromisesForAnyShape(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	side := func() int { return 1 + random.IntN(1+random.IntN(30)) }
	for range 500 {
		source := stdimage.NewGray(stdimage.Rect(0, 0, side(), side()))
		r := image.Resize{Width: side(), Height: side(), Fit: image.Fit(random.IntN(5)), Gravity: image.Gravity(random.IntN(9))}
		got := pixelsOf(t, image.FromPixels(source).With(r)).Rect.Size()
		touches := got.X == r.Width || got.Y == r.Height
		switch r.Fit {
		case image.Inside:
			require.True(t, touches && got.X <= r.Width && got.Y <= r.Height, "%v %+v gave %v", source.Rect, r, got)
		case image.Outside:
			require.True(t, touches && got.X >= r.Width && got.Y >= r.Height, "%v %+v gave %v", source.Rect, r, got)
		default:
			require.Equal(t, stdimage.Pt(r.Width, r.Height), got, "%v %+v", source.Rect, r)
		}
	}
}

func TestColours(t *testing.T) {
	after := func(c color.NRGBA, step image.Step) color.NRGBA {
		pixel := stdimage.NewNRGBA(stdimage.Rect(5, 5, 6, 6))
		pixel.SetNRGBA(5, 5, c)
		return pixelsOf(t, image.FromPixels(pixel).With(step)).NRGBAAt(0, 0)
	}
	source := color.NRGBA{200, 100, 50, 200}
	assert.Equal(t, color.NRGBA{124, 124, 124, 200}, after(source, image.Grayscale))
	assert.Equal(t, color.NRGBA{55, 155, 205, 200}, after(source, image.Negate))
	assert.Equal(t, color.NRGBA{200, 100, 50, 50}, after(source, image.Opacity(25)))

	blue := image.Tint{Color: inks['B']}
	tinted := after(source, blue)
	assert.Greater(t, int(tinted.B), int(tinted.R)+100)
	assert.InDelta(t, 124, after(tinted, image.Grayscale).R, 2)
	assert.Equal(t, []color.NRGBA{inks['K'], inks['W']}, []color.NRGBA{after(inks['K'], blue), after(inks['W'], blue)})
}

func TestBlurAndSharpen(t *testing.T) {
	contrast := func(steps ...image.Step) int {
		pixels := pixelsOf(t, image.FromPixels(paint("KW", 10)).With(steps...))
		return int(pixels.NRGBAAt(10, 5).R) - int(pixels.NRGBAAt(9, 5).R)
	}
	assert.InDelta(t, 51, contrast(image.Blur(2)), 2, "the peak of a Gaussian: 255 / (2 √(2π))")
	assert.Greater(t, contrast(image.Blur(2), image.Sharpen(2)), 60)
}

func TestFunc(t *testing.T) {
	img := image.FromPixels(paint("RG", 1))
	right := image.Func(func(p *stdimage.NRGBA) (stdimage.Image, error) {
		p.SetNRGBA(1, 0, inks['B'])
		return p.SubImage(stdimage.Rect(1, 0, 2, 1)), nil
	})
	assert.Equal(t, "B", look(t, img.With(right, image.Flip), 1))
	assert.Equal(t, "RG", look(t, img, 1))

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	failure := errors.New("failure")
	fail := image.Func(func(*stdimage.NRGBA) (stdimage.Image, error) { return nil, failure })
	_, err := img.With(fail).Pixels(ctx)
	assert.ErrorIs(t, err, failure)
	_, err = img.With(image.Func(func(p *stdimage.NRGBA) (stdimage.Image, error) { cancel(); return p, nil }), fail).Pixels(ctx)
	assert.ErrorIs(t, err, context.Canceled)
}

func TestMistakesComeBeforeDecoding(t *testing.T) {
	mistakes := map[string]image.Step{
		"needs a Width or a Height":             image.Resize{},
		"Resize.Width must be from 0":           image.Resize{Width: -1},
		"Crop needs":                            image.Crop{Width: 1},
		"Blur must be from 0.3 to 100, not 0.1": image.Blur(0.1),
		"Sharpen must be":                       image.Sharpen(math.NaN()),
		"must be finite":                        image.Rotate(math.Inf(1)),
		"Opacity must be":                       image.Opacity(101),
		"Quality must be":                       image.Quality(0),
		"Tint needs":                            image.Tint{},
		"Watermark.X must be from 0":            image.Watermark{Tile: true, X: -1},
		"it is nil":                             nil,
		`"HEIC" images cannot be written`:       image.Format("heic"),
		`warlock/kit/image/avif"`:               image.AVIF,
	}
	img := image.FromFile("missing.png")
	for _, step := range mistakes {
		img = img.With(step)
	}
	_, err := img.DataURL(t.Context())
	for want := range mistakes {
		assert.ErrorContains(t, err, want)
	}
}

func TestResultsAreLimitedToo(t *testing.T) {
	img := image.FromPixels(stdimage.NewGray(stdimage.Rect(0, 0, 1, 20_000)))
	for _, step := range []image.Step{image.Resize{Width: 800}, image.Resize{Width: 1 << 24}, image.Rotate(45), image.MaxPixels(19_999)} {
		_, err := img.With(step).Pixels(t.Context())
		assert.ErrorIs(t, err, image.ErrTooManyPixels, "%+v", step)
	}
	_, err := img.With(image.Resize{Width: 1, Height: 70_000, Fit: image.Fill}, image.JPEG).DataURL(t.Context())
	assert.ErrorIs(t, err, image.ErrTooManyPixels)
	for _, crop := range []image.Crop{{Left: 1, Width: 1, Height: 1}, {Top: -1, Width: 1, Height: 1}, {Top: math.MaxInt, Width: 1, Height: math.MaxInt}} {
		_, err = img.With(crop).Pixels(t.Context())
		assert.ErrorIs(t, err, image.ErrCropOutside)
	}
}
