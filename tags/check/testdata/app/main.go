package main

import (
	"context"

	"github.com/warlock/warlock/reflectx/validate"
	"github.com/warlock/warlock/tags/check/testdata/app/dto"
	_ "github.com/warlock/warlock/tags/check/testdata/app/models"
)

func digits(name string, count int) validate.Rule {
	return validate.NewRule(name, func(_ context.Context, text string) bool { return len(text) == count })
}

func main() {
	validate.New(nil).Add(digits("zip", 5), digits("emails", 1))
	_ = validate.Value(context.Background(), &dto.Login{})
	_ = validate.Value(context.Background(), struct {
		Age int `validate:"min=old"` // want: needs a whole number
	}{})
}
