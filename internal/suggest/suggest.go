// Package suggest finds the word that a typo was probably meant to be.
package suggest

import "strings"

// Closest returns the candidate nearest to word, or "" when none is near.
func Closest(word string, candidates []string) string {
	typed := []rune(strings.ToLower(word))
	best, bestDistance := "", max(1, len(typed)/3)+1
	for _, candidate := range candidates {
		known := []rune(strings.ToLower(candidate))
		if gap := len(known) - len(typed); gap >= bestDistance || -gap >= bestDistance {
			continue
		}
		if d := distance(typed, known); d < bestDistance {
			best, bestDistance = candidate, d
		}
	}
	return best
}

// Hint is the tail of an error message: ": did you mean x?", else the
// candidates when they are few, else nothing.
func Hint(word string, candidates []string) string {
	if closest := Closest(word, candidates); closest != "" {
		return ": did you mean " + closest + "?"
	}
	if n := len(candidates); n > 0 && n <= 16 {
		return ": use one of " + strings.Join(candidates, ", ")
	}
	return ""
}

// distance counts insertions, deletions, substitutions and swaps of neighbours.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range old {
		old[j] = j
	}
	for i := 1; i <= len(a); i++ {
		row[0] = i
		for j := 1; j <= len(b); j++ {
			cost := 1
			if a[i-1] == b[j-1] {
				cost = 0
			}
			row[j] = min(old[j]+1, row[j-1]+1, old[j-1]+cost)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
		older, old, row = old, row, older
	}
	return old[len(b)]
}
