package image

import (
	"context"
	"errors"
	"image"
	"image/color"
	"math"

	"github.com/kovidgoyal/imaging"
)

// maxSide keeps the arithmetic on sizes and positions far from overflow.
const maxSide = 1 << 24

// Fit says what [Resize] does when the image has another shape than its box.
type Fit int

// The ways to fit. All but Fill keep the proportions.
const (
	// Cover fills the box, and cuts off what sticks out.
	Cover Fit = iota
	// Contain shows the whole image, and fills the rest of the box with transparency.
	Contain
	// Fill stretches the image to the box.
	Fill
	// Inside gives the largest image that fits in the box.
	Inside
	// Outside gives the smallest image that covers the box.
	Outside
)

// Gravity is a side or a corner.
type Gravity int

// The places.
const (
	Center Gravity = iota
	North
	NorthEast
	East
	SouthEast
	South
	SouthWest
	West
	NorthWest
)

func (g Gravity) check() error { return between("Gravity", float64(g), 0, float64(NorthWest)) }

// place returns the corner of inner within outer, moved by inset away from the sides it touches.
func (g Gravity) place(inner, outer, inset image.Point) image.Point {
	room := outer.Sub(inner)
	at := room.Div(2).Add(inset)
	switch g {
	case NorthWest, West, SouthWest:
		at.X = inset.X
	case NorthEast, East, SouthEast:
		at.X = room.X - inset.X
	}
	switch g {
	case NorthWest, North, NorthEast:
		at.Y = inset.Y
	case SouthWest, South, SouthEast:
		at.Y = room.Y - inset.Y
	}
	return at
}

// Resize scales an image to a box. With only Width or Height, the other follows
// the image's proportions.
type Resize struct {
	Width, Height int
	Fit           Fit
	// Gravity is the part that Cover keeps, and where Contain puts the image.
	Gravity Gravity
	// NoEnlarge never scales up, so the result may be smaller than the box.
	NoEnlarge bool
}

func (r Resize) addTo(j *job) error {
	if r.Width == 0 && r.Height == 0 {
		return errors.New("a Resize needs a Width or a Height")
	}
	j.resizesFirst = j.resizesFirst || len(j.transforms) == 0
	j.transforms = append(j.transforms, func(_ context.Context, src image.Image) (image.Image, error) {
		part, scaled, canvas := r.layout(src.Bounds().Size())
		if err := j.allow(canvas); err != nil {
			return nil, err
		}
		if part != src.Bounds().Size() {
			corner := r.Gravity.place(part, src.Bounds().Size(), image.Point{})
			src = imaging.Crop(src, image.Rectangle{Min: corner, Max: corner.Add(part)})
		}
		if src = scale(src, scaled); canvas == scaled {
			return src, nil
		}
		return imaging.Paste(imaging.New(canvas.X, canvas.Y, color.Transparent), src, r.Gravity.place(scaled, canvas, image.Point{})), nil
	})
	return errors.Join(between("Resize.Width", float64(r.Width), 0, maxSide), between("Resize.Height", float64(r.Height), 0, maxSide),
		between("Resize.Fit", float64(r.Fit), 0, float64(Outside)), r.Gravity.check())
}

// layout returns how much of the source is used, what that is scaled to, and the result's size.
func (r Resize) layout(source image.Point) (part, scaled, canvas image.Point) {
	box := image.Pt(r.Width, r.Height)
	across, down := float64(box.X)/float64(source.X), float64(box.Y)/float64(source.Y)
	fit, factor := r.Fit, max(across, down)
	switch {
	case box.X == 0 || box.Y == 0:
		fit = Outside
	case fit == Contain || fit == Inside:
		factor = min(across, down)
	}
	if r.NoEnlarge {
		factor = min(factor, 1)
	}
	scaled = times(source, factor)
	switch fit {
	case Contain:
		return source, smaller(scaled, box), box
	case Cover:
		scaled = smaller(scaled, box)
		return smaller(times(scaled, 1/factor), source), scaled, scaled
	case Fill:
		if scaled = box; r.NoEnlarge {
			scaled = smaller(box, source)
		}
	}
	return source, scaled, scaled
}

func times(size image.Point, factor float64) image.Point {
	side := func(n int) int { return int(min(max(math.Round(float64(n)*factor), 1), math.MaxInt32)) }
	return image.Pt(side(size.X), side(size.Y))
}

func smaller(a, b image.Point) image.Point { return image.Pt(min(a.X, b.X), min(a.Y, b.Y)) }

// scale never holds more pixels in between than at the start or the end. The
// library scales the width first, which would do so for a tall image made wide.
func scale(src image.Image, to image.Point) image.Image {
	from := src.Bounds().Size()
	if from == to {
		return src
	}
	opaque := imaging.IsOpaque(src)
	if to.X > from.X && to.Y < from.Y {
		src = imaging.ResizeWithOpacity(src, from.X, to.Y, imaging.Lanczos, opaque)
	}
	return imaging.ResizeWithOpacity(src, to.X, to.Y, imaging.Lanczos, opaque)
}
