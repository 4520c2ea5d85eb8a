package usecase_test

import (
	"context"
	"fmt"

	"github.com/warlock/warlock/kit/usecase"
)

func Example() {
	type Invite struct {
		Email string `validate:"required,email"`
	}
	invite := &usecase.UseCase[Invite, string]{
		Name: "users.invite",
		Handler: func(_ context.Context, in Invite) (string, error) {
			return "invited " + in.Email, nil
		},
	}
	fmt.Println(invite.Run(context.Background(), Invite{Email: "ada@example.com"}))
	_, err := invite.Run(context.Background(), Invite{})
	fmt.Println(err)
	// Output:
	// invited ada@example.com <nil>
	// email: The email is required
}
