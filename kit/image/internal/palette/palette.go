// Package palette picks the 256 colours of a GIF. The standard encoder has one
// fixed palette, which loses transparency and changes every colour.
package palette

import (
	"cmp"
	"image"
	"image/color"
	"image/draw"
	"maps"
	"slices"
)

const (
	size = 256
	// maxSamples bounds the colours from which a palette is chosen.
	maxSamples = 1 << 16
)

type rgb [3]uint8

// Reduce returns src in at most 256 colours: its own if it has no more than
// that. A pixel is transparent if it is less than half opaque.
func Reduce(src *image.NRGBA) *image.Paletted {
	flat := image.NewRGBA(src.Rect)
	var samples []rgb
	distinct, transparent, every := map[rgb]bool{}, false, 1+len(src.Pix)/4/maxSamples
	for i := 0; i < len(src.Pix); i += 4 {
		if src.Pix[i+3] < 128 {
			transparent = true
			continue
		}
		c := rgb(src.Pix[i : i+3])
		copy(flat.Pix[i:], []uint8{c[0], c[1], c[2], 255})
		if len(distinct) <= size {
			if !distinct[c] {
				samples = append(samples, c)
			}
			distinct[c] = true
		}
		if i/4%every == 0 {
			samples = append(samples, c)
		}
	}

	var colours color.Palette
	if transparent {
		colours = append(colours, color.RGBA{})
	}
	chosen := slices.SortedFunc(maps.Keys(distinct), func(a, b rgb) int { return slices.Compare(a[:], b[:]) })
	if room := size - len(colours); len(chosen) > room {
		chosen = medianCut(samples, room)
	}
	for _, c := range chosen {
		colours = append(colours, color.RGBA{c[0], c[1], c[2], 255})
	}
	dst := image.NewPaletted(src.Rect, colours)
	// Dithering would carry colour into transparent pixels, and holes into others.
	drawer := draw.FloydSteinberg
	if transparent {
		drawer = draw.Src
	}
	drawer.Draw(dst, dst.Rect, flat, flat.Rect.Min)
	return dst
}

// box is a set of colours, and the channel in which they differ most.
type box struct {
	colours         []rgb
	channel, spread int
}

func newBox(colours []rgb) box {
	b := box{colours: colours}
	for channel := range 3 {
		low, high := uint8(255), uint8(0)
		for _, c := range colours {
			low, high = min(low, c[channel]), max(high, c[channel])
		}
		if spread := int(high - low); spread > b.spread {
			b.channel, b.spread = channel, spread
		}
	}
	return b
}

func (b box) weight() int64 { return int64(b.spread*b.spread) * int64(len(b.colours)) }

// medianCut halves the most varied box until there are count, and returns their means.
func medianCut(samples []rgb, count int) (means []rgb) {
	boxes := []box{newBox(samples)}
	for len(boxes) < count {
		slices.SortStableFunc(boxes, func(a, b box) int { return cmp.Compare(b.weight(), a.weight()) })
		widest := boxes[0]
		if widest.spread == 0 {
			break
		}
		slices.SortFunc(widest.colours, func(a, b rgb) int { return cmp.Compare(a[widest.channel], b[widest.channel]) })
		half := len(widest.colours) / 2
		boxes = append(boxes[1:], newBox(widest.colours[:half]), newBox(widest.colours[half:]))
	}
	for _, b := range boxes {
		var mean rgb
		for channel := range mean {
			sum := 0
			for _, c := range b.colours {
				sum += int(c[channel])
			}
			mean[channel] = uint8(sum / len(b.colours))
		}
		means = append(means, mean)
	}
	return means
}
