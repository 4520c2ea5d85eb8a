package command_test

import (
	"context"
	"fmt"

	"github.com/warlock/warlock/kit/command"
)

func Example() {
	type Promote struct {
		Email  string `in:",from=param,lower" validate:"required,email" doc:"The user's address"`
		Role   string `in:",default=editor" validate:"oneof=editor admin" doc:"The new role"`
		DryRun bool   `doc:"Change nothing"`
	}
	promote := command.New("users.promote", "Give a user a role", func(ctx context.Context, in Promote) error {
		_, err := fmt.Fprintln(command.Out(ctx), in.Email, "becomes", in.Role)
		return err
	}, command.Alias("up"), command.Short("role", 'r'))

	shop := command.Runner{Name: "shop", Commands: []command.Command{promote}}
	for _, args := range [][]string{{"up", "Mona@example.com", "-r", "admin"}, {"up", "--role=king"}, {"up", "--help"}} {
		if err := shop.Run(context.Background(), args); err != nil {
			fmt.Println(err)
		}
	}
	// Output:
	// mona@example.com becomes admin
	// <email>: The email is required
	// --role: The role must be one of: editor, admin
	// See: shop users.promote --help
	// Give a user a role
	//
	// Arguments:
	//   email   The user's address (required)
	//
	// Usage:
	//   shop users.promote <email> [flags]
	//
	// Aliases:
	//   users.promote, up
	//
	// Flags:
	//   -r, --role text   The new role (one of editor, admin; default editor)
	//       --dry-run     Change nothing
	//   -h, --help        help for users.promote
}
