package mail_test

import (
	"context"
	"fmt"
	"html/template"

	"github.com/warlock/warlock/kit/mail"
)

func Example() {
	var box mail.Mailbox
	mailer, err := mail.Open("", mail.Sender("Shop <shop@example.com>"), mail.Capture(&box))
	if err != nil {
		panic(err)
	}
	welcome := template.Must(template.New("welcome").Funcs(mail.Funcs()).Parse(`<p dir="{{dir}}">Welcome, {{.}}!</p>`))

	result, err := mailer.Send(context.Background(), mail.Message{
		To:        []string{mail.Address("Lovelace, Ada", "ada@example.com")},
		Subject:   "Welcome",
		Component: mail.Template(welcome, "welcome", "Ada"),
	})
	fmt.Println(result.Accepted, err)
	fmt.Println(box.Messages()[0].HTML)
	// Output:
	// [ada@example.com] <nil>
	// <p dir="ltr">Welcome, Ada!</p>
}
