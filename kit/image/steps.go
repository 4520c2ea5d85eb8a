package image

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/kovidgoyal/imaging"

	"github.com/warlock/warlock/kit/image/internal/codec"
)

// Step is a change to an image or a setting for its output. The steps are
// values of this package's types, so a list of them can be kept and reused:
//
//	thumbnail := []image.Step{image.Resize{Width: 200, Height: 200}, image.JPEG, image.Quality(70)}
//
// A step with an impossible value makes every output fail before it decodes.
type Step interface {
	addTo(*job) error
}

func (f Format) addTo(j *job) error {
	j.format = f.canonical()
	if _, ok := codec.Lookup(string(j.format)); !ok {
		return missingCodec(j.format)
	}
	return nil
}

// Quality is from 1 to 100, for JPEG and WebP (80 by default) and AVIF (60).
// At 100, WebP is lossless. Other formats ignore it.
type Quality int

func (q Quality) addTo(j *job) error {
	j.quality = int(q)
	return between("Quality", float64(q), 1, 100)
}

// MaxPixels replaces [DefaultMaxPixels], for the source and for the result of every step.
type MaxPixels int

func (m MaxPixels) addTo(j *job) error {
	if j.maxPixels = int(m); m < 1 {
		return errors.New("MaxPixels must be at least 1")
	}
	return nil
}

// Func is a step of your own. It gets a copy, which it may change and return.
type Func func(pixels *image.NRGBA) (image.Image, error)

func (f Func) addTo(j *job) error {
	if f == nil {
		return errors.New("the Func is nil")
	}
	j.transforms = append(j.transforms, func(_ context.Context, src image.Image) (image.Image, error) {
		result, err := f(imaging.Clone(src))
		if err != nil {
			return nil, err
		}
		return j.adopt(result)
	})
	return nil
}

func between(name string, value, low, high float64) error {
	if value >= low && value <= high {
		return nil
	}
	return fmt.Errorf("%s must be from %.10g to %.10g, not %.10g", name, low, high, value)
}
