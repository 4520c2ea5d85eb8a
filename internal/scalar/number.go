package scalar

import (
	"math/bits"
	"strconv"
	"strings"
)

// DecimalPrefix is the length of the decimal number that text starts with, or 0.
func DecimalPrefix(text string) int {
	start := afterSign(text, 0)
	end := afterDigits(text, start)
	digits := end - start
	if end < len(text) && text[end] == '.' {
		afterFraction := afterDigits(text, end+1)
		digits += afterFraction - end - 1
		end = afterFraction
	}
	if digits == 0 {
		return 0
	}
	if end < len(text) && text[end]|0x20 == 'e' {
		exponent := afterSign(text, end+1)
		if afterExponent := afterDigits(text, exponent); afterExponent > exponent {
			return afterExponent
		}
	}
	return end
}

func afterSign(text string, i int) int {
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		return i + 1
	}
	return i
}

func afterDigits(text string, i int) int {
	for i < len(text) && text[i]-'0' <= 9 {
		i++
	}
	return i
}

// whole works on the digits, not through a float, so that large numbers stay exact.
func whole(text string) (magnitude uint64, negative bool, err error) {
	const alwaysFits = 19
	if text != "" && len(text) <= alwaysFits && afterDigits(text, 0) == len(text) {
		for i := range len(text) {
			magnitude = magnitude*10 + uint64(text[i]-'0')
		}
		return magnitude, false, nil
	}
	text = strings.TrimSpace(text)
	if text == "" || DecimalPrefix(text) != len(text) {
		return 0, false, NotInteger
	}
	negative = text[0] == '-'
	text = text[afterSign(text, 0):]

	exponent := 0
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		// On overflow ParseInt gives the nearest value, which is as good.
		parsed, _ := strconv.ParseInt(text[at+1:], 10, 30)
		text, exponent = text[:at], int(parsed)
	}
	beforePoint := afterDigits(text, 0) + exponent

	for i := range len(text) {
		switch {
		case text[i] == '.':
			continue
		case beforePoint > 0:
			if magnitude, err = shift(magnitude, text[i]-'0'); err != nil {
				return 0, false, err
			}
			beforePoint--
		case text[i] != '0':
			return 0, false, NotInteger
		}
	}
	for ; beforePoint > 0 && magnitude != 0; beforePoint-- {
		if magnitude, err = shift(magnitude, 0); err != nil {
			return 0, false, err
		}
	}
	return magnitude, negative, nil
}

func shift(n uint64, digit byte) (uint64, error) {
	high, low := bits.Mul64(n, 10)
	sum, carry := bits.Add64(low, uint64(digit), 0)
	if high|carry != 0 {
		return 0, OutOfRange
	}
	return sum, nil
}
