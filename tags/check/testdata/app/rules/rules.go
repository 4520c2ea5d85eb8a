package rules

import (
	"context"

	"github.com/warlock/warlock/reflectx/validate"
)

const name = "numbar"

var Numbar = validate.NewRule(name, func(_ context.Context, text string) bool { return text != "" })
