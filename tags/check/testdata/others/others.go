// Package others uses Warlock beside a library that reads the same tag.
package others

import (
	"github.com/go-playground/validator/v10"

	"github.com/warlock/warlock/i18n"
)

type Config struct {
	Server Server `validate:"structonly"`
}

type Server struct {
	Host string `validate:"nostructlevel"`
}

func Valid(c Config) error { return validator.New().Struct(&c) }

type Greeting struct {
	Text i18n.Text `validate:"structonly"` // want: structonly has no effect
}
