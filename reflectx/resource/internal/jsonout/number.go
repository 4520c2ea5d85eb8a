package jsonout

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// Int appends n.
func Int(b []byte, n int64) []byte {
	start := len(b)
	if uint64(n) >= 1e8 || cap(b)-start < 8 {
		return anyInt(b, n)
	}
	var digits uint64
	if n < 1e4 {
		digits = (uint64(pairs[uint32(n)/100]) | uint64(pairs[uint32(n)%100])<<16) << 32
	} else {
		digits = eightDigits(uint64(n)) + ones*'0'
	}
	// The last digit stays, even if it is a zero.
	zeros := bits.TrailingZeros64(digits&(ones*0xf)|1<<56) / 8
	binary.LittleEndian.PutUint64(b[start:start+8:start+8], digits>>(zeros*8&63))
	return b[:start+8-zeros]
}

func anyInt(b []byte, n int64) []byte {
	if n < 0 {
		return Uint(append(b, '-'), -uint64(n))
	}
	return Uint(b, uint64(n))
}

// Uint appends n.
func Uint(b []byte, n uint64) []byte {
	if n < 1e8 {
		return Int(slices.Grow(b, 8), int64(n))
	}
	return binary.LittleEndian.AppendUint64(Int(b, int64(n/1e8)), eightDigits(n%1e8)+ones*'0')
}

// pairs holds the two digits of 0 to 99, the first in the lower byte. Any byte is an index into it.
var pairs = func() (all [256]uint16) {
	for n := range uint16(100) {
		all[n] = ('0' + n/10) | ('0'+n%10)<<8
	}
	return all
}()

// eightDigits spreads n < 1e8 over eight bytes, most significant digit in the
// lowest, by halving all groups of digits at once: 8 to 4, 4 to 2, 2 to 1.
func eightDigits(n uint64) uint64 {
	fours := n/10000 | n%10000<<32
	hundreds := fours * 10486 >> 20 & 0x0000007f0000007f
	twos := hundreds | (fours-100*hundreds)<<16
	tens := twos * 103 >> 10 & 0x000f000f000f000f
	return tens | (twos-10*tens)<<8
}

// Float appends f as JavaScript prints it, or nothing when it is NaN or
// infinite. size is 32 or 64.
func Float(b []byte, f float64, size int) []byte {
	magnitude := math.Abs(f)
	if size == 64 && magnitude > 0 && magnitude < 1e12 {
		// A decimal of up to 15 digits is the shortest form of its float.
		if hundredths := uint64(magnitude*100 + 0.5); float64(hundredths)/100 == magnitude {
			return twoDecimals(b, hundredths, f < 0)
		}
	}
	switch {
	case f == 0:
		return append(b, '0')
	case math.IsNaN(f) || math.IsInf(f, 0):
		return b
	case size == 64 && magnitude >= 1e-6 && magnitude < 1e21,
		size == 32 && float32(magnitude) >= 1e-6 && float32(magnitude) < 1e21:
		return strconv.AppendFloat(b, f, 'f', -1, size)
	}
	b = strconv.AppendFloat(b, f, 'e', -1, size)
	if n := len(b); b[n-3] == '-' && b[n-2] == '0' {
		b = append(b[:n-2], b[n-1])
	}
	return b
}

func twoDecimals(b []byte, hundredths uint64, negative bool) []byte {
	if negative {
		b = append(b, '-')
	}
	b = Int(b, int64(hundredths/100))
	switch fraction := byte(hundredths % 100); {
	case fraction == 0:
		return b
	case fraction%10 == 0:
		return append(b, '.', '0'+fraction/10)
	default:
		return append(b, '.', '0'+fraction/10, '0'+fraction%10)
	}
}

// Bool appends true or false.
func Bool(b []byte, v bool) []byte {
	if v {
		return append(b, "true"...)
	}
	return append(b, "false"...)
}
