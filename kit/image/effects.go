package image

import (
	"errors"
	"image"
	"image/color"
	"math"

	"github.com/kovidgoyal/imaging"
)

// A blur takes time in proportion to its sigma.
const minSigma, maxSigma = 0.3, 100

// Effect is a step that has no value.
type Effect int

// The effects.
const (
	// Flip swaps top and bottom.
	Flip Effect = iota + 1
	// Flop swaps left and right.
	Flop
	// Grayscale keeps only the brightness.
	Grayscale
	// Negate inverts the colours, and keeps the transparency.
	Negate
)

func (e Effect) addTo(j *job) error {
	switch e {
	case Flip:
		j.add(imaging.FlipV)
	case Flop:
		j.add(imaging.FlipH)
	case Grayscale:
		j.add(func(src image.Image) image.Image { return imaging.Grayscale(src) })
	case Negate:
		j.add(func(src image.Image) image.Image { return imaging.Invert(src) })
	default:
		return errors.New("the Effect is none of Flip, Flop, Grayscale and Negate")
	}
	return nil
}

// Blur is a Gaussian blur with this sigma, from 0.3 to 100 pixels.
type Blur float64

func (b Blur) addTo(j *job) error {
	j.add(func(src image.Image) image.Image { return imaging.Blur(src, float64(b)) })
	return between("Blur", float64(b), minSigma, maxSigma)
}

// Sharpen is an unsharp mask with this sigma, from 0.3 to 100 pixels; 1 is mild.
type Sharpen float64

func (s Sharpen) addTo(j *job) error {
	j.add(func(src image.Image) image.Image { return imaging.Sharpen(src, float64(s)) })
	return between("Sharpen", float64(s), minSigma, maxSigma)
}

// Opacity makes an image translucent: 0 is invisible, and 100 changes nothing.
type Opacity float64

func (o Opacity) addTo(j *job) error {
	j.recolour(func(c color.NRGBA) color.NRGBA {
		c.A = uint8(math.Round(float64(c.A) * float64(o) / 100))
		return c
	})
	return between("Opacity", float64(o), 0, 100)
}

// Tint gives every pixel one hue and keeps its brightness, as sepia does.
type Tint struct{ Color color.Color }

func (t Tint) addTo(j *job) error {
	if t.Color == nil {
		return errors.New("a Tint needs a Color")
	}
	hue := color.YCbCrModel.Convert(t.Color).(color.YCbCr)
	j.recolour(func(c color.NRGBA) color.NRGBA {
		y, _, _ := color.RGBToYCbCr(c.R, c.G, c.B)
		// The hue fades towards black and white, which have no room for it.
		strength := min(float64(y)/max(float64(hue.Y), 1), float64(255-y)/max(float64(255-hue.Y), 1))
		chroma := func(full uint8) uint8 { return uint8(128.5 + (float64(full)-128)*strength) }
		c.R, c.G, c.B = color.YCbCrToRGB(y, chroma(hue.Cb), chroma(hue.Cr))
		return c
	})
	return nil
}

// Background puts a colour behind whatever is transparent so far, such as the
// bars of [Contain] and the corners of [Rotate].
type Background struct{ Color color.Color }

func (b Background) addTo(j *job) error {
	if b.Color == nil {
		return errors.New("a Background needs a Color")
	}
	j.add(func(src image.Image) image.Image { return flatten(src, b.Color) })
	return nil
}

func flatten(src image.Image, background color.Color) *image.NRGBA {
	dst := imaging.New(src.Bounds().Dx(), src.Bounds().Dy(), background)
	over(dst, imaging.AsNRGBA(src), image.Point{})
	return dst
}

func (j *job) recolour(change func(color.NRGBA) color.NRGBA) {
	j.add(func(src image.Image) image.Image { return imaging.AdjustFunc(src, change) })
}
