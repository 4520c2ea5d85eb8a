package filename

import (
	"path/filepath"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
)

func FuzzSplit(f *testing.F) {
	for _, seed := range []string{"", "..", "a/..", `..\..\x`, "nul .txt", ".\u200b.", "\xff\x00.a", "a.b.", "COM¹"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, name := range []string{Join(Split(text)), Stem(text)} {
			assert.True(t, filepath.IsLocal(name) && utf8.ValidString(name) && len(name) < 255, "%q", name)
			assert.NotRegexp(t, `^[. ]|[. ]$|[/\\<>:"|?*\x00-\x1f]`, name)
			assert.NotRegexp(t, `(?i)^(con|nul|com\d) *(\.|$)`, name)
		}
	})
}
