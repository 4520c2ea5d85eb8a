package schema

import "strings"

// shortcut returns a quick way to accept the ordinary values of a rule whose
// full check is slow. What it does not accept still goes to validator.
func shortcut(rule string) func(string) bool {
	switch rule {
	case "email":
		return plainEmail
	case "uuid":
		return plainUUID
	case "url", "http_url":
		return plainURL
	}
	return nil
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// madeOf reports whether text has only ASCII letters, digits and the bytes of others.
func madeOf(text, others string) bool {
	for i := range len(text) {
		if c := text[i]; !isLetter(c) && c-'0' > 9 && strings.IndexByte(others, c) < 0 {
			return false
		}
	}
	return true
}

func plainEmail(text string) bool {
	before := byte('.')
	for i := range len(text) {
		switch c := text[i]; {
		case isLetter(c), c-'0' <= 9, c == '_', c == '+', c == '-':
		case before == '.', c != '.' && c != '@':
			return false
		case c == '@':
			return plainDomain(text[i+1:])
		}
		before = text[i]
	}
	return false
}

// plainDomain takes two labels or more, of which the last starts and ends with a letter.
func plainDomain(domain string) bool {
	before, last := byte('.'), 0
	for i := range len(domain) {
		switch c := domain[i]; {
		case isLetter(c), c-'0' <= 9, c == '-' && before != '.':
		case c == '.' && before != '.' && before != '-':
			last = i + 1
		default:
			return false
		}
		before = domain[i]
	}
	return last > 0 && isLetter(before) && isLetter(domain[last])
}

func plainURL(text string) bool {
	scheme, rest, _ := strings.Cut(text, "://")
	host, path, _ := strings.Cut(rest, "/")
	return (scheme == "https" || scheme == "http") && plainDomain(host) && madeOf(path, "/._~?=&-")
}

func plainUUID(text string) bool {
	for i := range len(text) {
		c, dash := text[i], i == 8 || i == 13 || i == 18 || i == 23
		if dash != (c == '-') || (!dash && c-'0' > 9 && c-'a' > 5) {
			return false
		}
	}
	return len(text) == 36
}
