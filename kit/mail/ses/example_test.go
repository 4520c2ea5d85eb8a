package ses_test

import (
	"fmt"

	"github.com/warlock/warlock/kit/mail"
	_ "github.com/warlock/warlock/kit/mail/ses"
)

func Example() {
	// Open connects to nothing.
	mailer, err := mail.Open("ses://ACCESS_KEY:SECRET@eu-west-1?from=shop@example.com")
	fmt.Println(mailer.Name(), err)
	// Output: mail <nil>
}
