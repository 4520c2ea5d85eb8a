package validate_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/warlock/warlock/reflectx/validate"
)

func Example() {
	type Account struct {
		Name  string   `validate:"required,not_reserved"`
		Plan  string   `validate:"oneof=free pro"`
		Cycle string   `validate:"required_if=Plan pro"`
		Tags  []string `validate:"dive,min=2"`
	}
	v := validate.New(nil)
	if err := v.Add(validate.NewRule("not_reserved", func(_ context.Context, name string) bool { return name != "admin" })); err != nil {
		panic(err)
	}
	ctx := validate.WithValidator(context.Background(), v)

	err := validate.Value(ctx, Account{Name: "admin", Plan: "pro", Tags: []string{"go", "x"}})
	fields, _ := errors.AsType[validate.Errors](err)
	for _, field := range fields {
		fmt.Printf("%s (%s): %s\n", field.Path, field.Rule, field.Message)
	}
	// Output:
	// name (not_reserved): The name is not valid
	// cycle (required_if): The cycle is required when plan is pro
	// tags.1 (min): The tags must be at least 2 characters long
}
