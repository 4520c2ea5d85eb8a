package scaffold

import (
	"fmt"
	"go/build"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/naming"
)

// name is a name from the command line, as lower-case words of ASCII letters and digits.
// Everything that goes into a path or into code is made from one.
type name []string

var (
	nameForm    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*$`)
	initialisms = strings.Fields("api css csv dns faq html http id ip isbn json pdf sku sms sql ssn ttl uid ulid uri url uuid vat xml")
)

// longestName leaves room for what is added to a table's name, within the 63 bytes of PostgreSQL.
const longestName = 50

// parseName reads order-item, order_item, orderItem or OrderItem.
func parseName(text string) (name, error) {
	if !nameForm.MatchString(text) || len(text) > longestName {
		return nil, fmt.Errorf("%q is not a name: use up to %d ASCII letters and digits, a letter first, with - or _ between words", text, longestName)
	}
	return strings.Split(naming.Snake(strings.ReplaceAll(text, "-", "_")), "_"), nil
}

// The forms are exported for the templates.

func (n name) Snake() string { return strings.Join(n, "_") }
func (n name) Kebab() string { return strings.Join(n, "-") }
func (n name) Words() string { return strings.Join(n, " ") }

// Go is the exported Go name.
func (n name) Go() string {
	var out strings.Builder
	for _, word := range n {
		if slices.Contains(initialisms, word) {
			out.WriteString(strings.ToUpper(word))
		} else {
			out.WriteString(capital(word))
		}
	}
	return out.String()
}

func capital(text string) string { return strings.ToUpper(text[:1]) + text[1:] }

func (n name) pkg() string    { return strings.Join(n, "") }
func (n name) singular() name { return n.withLast(singular) }
func (n name) plural() name   { return n.withLast(plural) }

func (n name) withLast(inflect func(string) string) name {
	changed := slices.Clone(n)
	if word := inflect(n[len(n)-1]); word != "" {
		changed[len(n)-1] = word
	}
	return changed
}

// survivesGo reports whether bun is sure to read the Go name back as the same words.
func (n name) survivesGo() bool {
	for i, word := range n {
		joined := i > 0 && slices.Contains(initialisms, word) && slices.Contains(initialisms, n[i-1])
		if joined || len(word) < 2 || strings.ContainsAny(word, "0123456789") {
			return false
		}
	}
	return true
}

// modelFile avoids the module's other files, and names such as lab_test.go and store_windows.go that mean something to Go.
func (n name) modelFile() string {
	file := n.Snake() + ".go"
	nowhere := build.Context{GOOS: "none", GOARCH: "none", OpenFile: func(string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader("package p\n")), nil
	}}
	compiled, _ := nowhere.MatchFile(".", file)
	if !compiled || strings.HasSuffix(file, "_test.go") || slices.Contains([]string{"module.go", "seed.go", "migrations.go"}, file) {
		return n.Snake() + "_model.go"
	}
	return file
}
