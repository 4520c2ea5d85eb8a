package config

import (
	"fmt"
	"log/slog"
	"unique"
)

// Secret is text that prints, logs and marshals as "[secret]", or as "" when it
// is empty. Secrets can be compared with ==, and the zero value is empty.
type Secret struct {
	// Behind a pointer, the text stays hidden even in an unexported field, where
	// fmt cannot call methods and would print a plain string.
	text unique.Handle[string]
}

// NewSecret hides text.
func NewSecret(text string) Secret {
	if text == "" {
		return Secret{}
	}
	return Secret{unique.Make(text)}
}

// Reveal returns the text.
func (s Secret) Reveal() string {
	if s == (Secret{}) {
		return ""
	}
	return s.text.Value()
}

// String returns the mask, never the text.
func (s Secret) String() string {
	if s == (Secret{}) {
		return ""
	}
	return "[secret]"
}

// Format prints the mask under every verb.
func (s Secret) Format(f fmt.State, _ rune) { _, _ = f.Write([]byte(s.String())) }

// LogValue returns the mask.
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }

// MarshalText returns the mask.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText hides text.
func (s *Secret) UnmarshalText(text []byte) error {
	*s = NewSecret(string(text))
	return nil
}
