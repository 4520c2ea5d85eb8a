package scaffold

import (
	"slices"
	"strings"

	"github.com/jinzhu/inflection"
)

// The inflection package follows endings too far: it would make a model Cach of
// caches, and Quotum of quota. These lists hold the common words that it gets wrong.
var (
	// regularNouns take s, or es after an s.
	regularNouns = strings.Fields(`atlas base beta bonus brownie cache cafeteria calorie campus canvas census delta focus gas german
		human lens niche pasta pie quiche quota selfie smoothie syllabus tie virus`)
	// sameInBoth are words whose singular nobody would choose.
	sameInBoth = strings.Fields("analytics chassis criteria data dns gps media metadata sms")
	// fToVes are the endings whose plural ends in ves. In other words that is ve and s.
	fToVes = strings.Fields("calf elf half knife scarf wife wolf")
)

func singular(word string) string {
	for _, noun := range regularNouns {
		if word == noun || word == withS(noun) {
			return noun
		}
	}
	guess := inflection.Singular(word)
	endsInF := func(ending string) bool { return strings.HasSuffix(guess, ending) }
	switch {
	case slices.Contains(sameInBoth, word) || strings.HasSuffix(word, "a"):
		return word
	case strings.HasSuffix(word, "ves") && word != "lives" && !slices.ContainsFunc(fToVes, endsInF):
		return strings.TrimSuffix(word, "s")
	}
	return guess
}

// plural leaves a word that is plural already as it is.
func plural(word string) string {
	switch {
	case singular(word) != word || slices.Contains(sameInBoth, word):
		return word
	case slices.Contains(regularNouns, word) || strings.HasSuffix(word, "a"):
		return withS(word)
	}
	return inflection.Plural(word)
}

func withS(noun string) string {
	if strings.HasSuffix(noun, "s") {
		return noun + "es"
	}
	return noun + "s"
}
