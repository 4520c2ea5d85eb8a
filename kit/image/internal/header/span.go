package header

import (
	"io"
	"slices"
)

// span is a stretch of a file. What lies outside it reads as nothing, or as zero.
type span struct{ *io.SectionReader }

func (s span) sub(offset, length int64) span {
	offset = min(max(offset, 0), s.Size())
	return span{io.NewSectionReader(s.SectionReader, offset, min(max(length, 0), s.Size()-offset))}
}

func (s span) from(offset int64) span { return s.sub(offset, s.Size()) }

func (s span) bytes(offset, length int64) []byte {
	part := s.sub(offset, length)
	if part.Size() != length || length > maxProfileBytes {
		return nil
	}
	data := make([]byte, length)
	if n, _ := part.ReadAt(data, 0); n < len(data) {
		return nil
	}
	return data
}

func (s span) all() []byte { return s.bytes(0, s.Size()) }

func (s span) has(offset int64, text string) bool {
	return string(s.bytes(offset, int64(len(text)))) == text
}

// big reads a big-endian number of width bytes.
func (s span) big(offset, width int64) int64 { return number(s.bytes(offset, width)) }

func (s span) little(offset, width int64) int64 {
	data := s.bytes(offset, width)
	slices.Reverse(data)
	return number(data)
}

func number(data []byte) (n int64) {
	for _, b := range data {
		n = n<<8 | int64(b)
	}
	return n
}
