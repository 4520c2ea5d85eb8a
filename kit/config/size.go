package config

import (
	"errors"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// Size is a number of bytes, written as 512, "8kb", "10MB" or "1.5 GiB". Each
// unit is 1,024 of the one before, with or without the "i", in either case.
type Size int64

const sizeUnits = "KMGT"

var (
	sizeForm = regexp.MustCompile(`^(\d{1,19}(?:\.\d{1,19})?)[\s\pZ]*(?:([KMGT])(?:I?B?)|B?)$`)
	errSize  = errors.New("config: a size is a number with B, KB, MB, GB or TB, such as 10MB")
)

// UnmarshalText reads a size, dropping any fraction of a byte that a unit leaves.
func (s *Size) UnmarshalText(text []byte) error {
	parts := sizeForm.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(string(text))))
	// Without a unit, "1.500" is more likely fifteen hundred than a byte and a half.
	if parts == nil || parts[2] == "" && strings.Contains(parts[1], ".") {
		return errSize
	}
	whole, fraction, _ := strings.Cut(parts[1], ".")
	bytes, _ := new(big.Int).SetString(whole+fraction, 10)
	if parts[2] != "" {
		bytes.Lsh(bytes, uint(10*(1+strings.Index(sizeUnits, parts[2]))))
	}
	for range fraction {
		bytes.Quo(bytes, big.NewInt(10))
	}
	if !bytes.IsInt64() {
		return errSize
	}
	*s = Size(bytes.Int64())
	return nil
}

// String uses the largest unit that divides the size exactly.
func (s Size) String() string {
	unit := "B"
	for i := 0; i < len(sizeUnits) && s != 0 && s%1024 == 0; i++ {
		s, unit = s/1024, sizeUnits[i:i+1]+"B"
	}
	return strconv.FormatInt(int64(s), 10) + unit
}

// MarshalText returns [Size.String].
func (s Size) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
