package dotenv

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func read(text string) ([]Entry, error) { return Read(".env", strings.NewReader(text)) }

var values = map[string]string{
	`K=p$Q1#z`:                       `p$Q1#z`,
	`K="a # b" # note`:               `a # b`,
	`K=a b	# it's a note`:            `a b`,
	`K=#fff`:                         `#fff`,
	`K= # note`:                      ``,
	`K=`:                             ``,
	`K=""`:                           ``,
	`  export	K = v  `:               `v`,
	`K=a=b==`:                        `a=b==`,
	`K=${HOME}/$(id)`:                `${HOME}/$(id)`,
	`K=it's "fine"`:                  `it's "fine"`,
	`K=C:\new\dir\`:                  `C:\new\dir\`,
	`K='C:\new\dir\'`:                `C:\new\dir\`,
	`K="a\n\t\r\"\\\$\d"`:            "a\n\t\r\"\\$\\d",
	`K=' {"a": 1} '#note`:            ` {"a": 1} `,
	"K=`it's \"both\"`":              `it's "both"`,
	"K=\"one\n\n # two\nB=3\"\n":     "one\n\n # two\nB=3",
	"K=مرحبا 🔐":                      "مرحبا 🔐",
	"\u200bK\u00a0=\u00a0v\u00a0":    "v",
	"# caf\xe9\n\ufeffK=v\n\x1a":     "v",
	"#A=\"open\n   \n\t# b\nK=v\n\n": "v",
}

func TestValues(t *testing.T) {
	for text, want := range values {
		entries, err := read(text)
		require.NoError(t, err, text)
		require.Len(t, entries, 1, text)
		assert.Equal(t, []string{"K", want}, []string{entries[0].Name, entries[0].Value}, text)
	}
}

func TestEveryEncodingAndLineEndGivesTheSame(t *testing.T) {
	const text = "# ملاحظة\nA=é🔐\nPEM='x\ny'\nexport=1\n"
	want := []Entry{{"A", "é🔐", 2}, {"PEM", "x\ny", 3}, {"export", "1", 5}}
	for _, form := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := form.NewEncoder().String(strings.ReplaceAll(text, "\n", end))
			require.NoError(t, err)
			entries, err := read(saved)
			require.NoError(t, err, form)
			assert.Equal(t, want, entries, "%v %q", form, end)
		}
	}
}

var mistakes = map[string]string{
	"A=1\nhunter2":               ".env:2: expected NAME=value",
	"A: hunter2":                 ".env:1: expected NAME=value",
	"my hunter2=1":               ".env:1: a name holds",
	"=hunter2":                   ".env:1: a name holds",
	"\n\nA=\"hunter2\nB=1\n":     `.env:3: the opening " is never closed`,
	"A=\"hunter2\nB=\"other\"":   ".env:1: the opening quote runs on to line 2",
	"A='it's hunter2'":           ".env:1: text follows the closing quote",
	"A=“hunter2”":                ".env:1: the value starts with a curly quote",
	"A=hunter2\xe9":              ".env:1: the value is not UTF-8",
	"A=hunter2\x00":              ".env:1: the value holds a NUL",
	"A=hunter2\nB\x00=\x001\x00": ".env: the file is damaged or mixes encodings",
	"\xff\xfeA\x00=\x001":        ".env: the file is damaged or mixes encodings",
}

func TestMistakesGiveTheLineAndQuoteNothing(t *testing.T) {
	for text, want := range mistakes {
		entries, err := read(text)
		require.ErrorContains(t, err, want, text)
		assert.NotContains(t, err.Error(), "hunter2")
		assert.Empty(t, entries)
	}
}

func TestLimits(t *testing.T) {
	_, err := read(strings.Repeat("wrong\n", 100))
	require.ErrorContains(t, err, ".env:20:")
	assert.NotContains(t, err.Error(), ".env:21:")

	largest := "K=" + strings.Repeat("v", maxBytes-2)
	_, err = read(largest)
	require.NoError(t, err)
	_, err = read(largest + "v")
	assert.EqualError(t, err, ".env: the file is larger than the limit of 1 MiB")
}

// FuzzRead checks that whatever is read survives being written and read again,
// and that any text can be stored as a value.
func FuzzRead(f *testing.F) {
	for _, seeds := range []map[string]string{values, mistakes} {
		for text := range seeds {
			f.Add(text)
		}
	}
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", `\r`)
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := read(text)
		if err != nil {
			require.Regexp(t, `^\.env(:[1-9]\d*)?: `, err.Error())
		}
		if utf8.ValidString(text) && !strings.ContainsRune(text, 0) {
			entries = append(entries, Entry{Name: "WHOLE", Value: text})
		}
		for _, e := range entries {
			written := fmt.Sprintf("%s=\"%s\" # note", e.Name, escape.Replace(e.Value))
			if len(written) <= maxBytes {
				again, err := read(written)
				require.NoError(t, err)
				require.Equal(t, []Entry{{e.Name, e.Value, 1}}, again)
			}
		}
	})
}
