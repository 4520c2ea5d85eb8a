// Package dotenv reads .env files. A value is taken as it was typed: nothing in
// it is expanded or run. Errors give the file and line, and never quote the
// file, since any part of it may be a secret.
package dotenv

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxBytes  = 1 << 20
	maxErrors = 20
	quotes    = "\"'`"
)

// Entry is one assignment, and the line it starts on.
type Entry struct {
	Name, Value string
	Line        int
}

var nameForm = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.-]*$`)

// Read returns the assignments of a file in order, or all of its mistakes.
func Read(file string, r io.Reader) ([]Entry, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxBytes {
		return nil, fmt.Errorf("%s: the file is larger than the limit of 1 MiB", file)
	}
	text, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}

	var entries []Entry
	var mistakes []error
	for p := (parser{rest: text}); p.rest != "" && len(mistakes) < maxErrors; {
		line := strings.TrimLeftFunc(p.nextLine(), isBlank)
		if line == "" || line[0] == '#' {
			continue
		}
		entry := Entry{Line: p.line}
		if entry.Name, entry.Value, err = p.assignment(line); err != nil {
			mistakes = append(mistakes, fmt.Errorf("%s:%d: %w", file, entry.Line, err))
		}
		entries = append(entries, entry)
	}
	if len(mistakes) > 0 {
		return nil, errors.Join(mistakes...)
	}
	return entries, nil
}

type parser struct {
	rest string
	line int
}

func (p *parser) nextLine() (line string) {
	line, p.rest, _ = strings.Cut(p.rest, "\n")
	p.line++
	return line
}

func (p *parser) assignment(line string) (name, value string, err error) {
	name, raw, found := strings.Cut(line, "=")
	if !found {
		return "", "", errors.New("expected NAME=value; a comment starts with #, and a value of several lines needs quotes")
	}
	words := strings.FieldsFunc(name, isBlank)
	if len(words) == 2 && words[0] == "export" {
		words = words[1:]
	}
	if value, err = p.value(raw); err != nil {
		return "", "", err
	}
	switch {
	case len(words) != 1 || !nameForm.MatchString(words[0]):
		err = errors.New(`a name holds ASCII letters, digits, "_", "." and "-", and starts with a letter or "_"`)
	case !utf8.ValidString(value):
		err = errors.New("the value is not UTF-8; save the file as UTF-8")
	case strings.ContainsRune(value, 0):
		err = errors.New("the value holds a NUL character")
	default:
		name = words[0]
	}
	return name, value, err
}

func (p *parser) value(raw string) (string, error) {
	trimmed := strings.TrimLeftFunc(raw, isBlank)
	first, _ := utf8.DecodeRuneInString(trimmed)
	switch {
	case strings.ContainsRune(quotes, first):
		return p.quoted(trimmed[0], trimmed[1:])
	case strings.ContainsRune("“”„‘’", first):
		return "", errors.New("the value starts with a curly quote; put it in straight quotes")
	}
	afterBlank := false
	for i, r := range raw {
		if r == '#' && afterBlank {
			raw = raw[:i]
			break
		}
		afterBlank = isBlank(r)
	}
	return strings.TrimFunc(raw, isBlank), nil
}

// quoted reads up to the closing quote, taking further lines as needed.
func (p *parser) quoted(quote byte, line string) (string, error) {
	var value strings.Builder
	for opened := p.line; ; line = p.nextLine() {
		for i := 0; i < len(line); i++ {
			c := line[i]
			if c == quote {
				return value.String(), p.checkTail(line[i+1:], opened)
			}
			if c == '\\' && quote == '"' && i+1 < len(line) {
				if at := strings.IndexByte(`nrt"\$`, line[i+1]); at >= 0 {
					c = "\n\r\t\"\\$"[at]
					i++
				}
			}
			value.WriteByte(c)
		}
		if p.rest == "" {
			return "", fmt.Errorf("the opening %c is never closed", quote)
		}
		value.WriteByte('\n')
	}
}

func (p *parser) checkTail(tail string, opened int) error {
	tail = strings.TrimLeftFunc(tail, isBlank)
	switch {
	case tail == "" || tail[0] == '#':
		return nil
	case p.line > opened:
		return fmt.Errorf("the opening quote runs on to line %d, where text follows it; is a closing quote missing?", p.line)
	}
	return errors.New("text follows the closing quote; put a value that holds quotes in quotes of another kind")
}

// isBlank also takes what is invisible and arrives by pasting or joining files:
// a zero-width space, a byte-order mark, and the end-of-file mark of DOS.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' || r == '\x1a'
}
