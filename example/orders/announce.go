package orders

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"

	"github.com/warlock/warlock/example/accounts"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/mail"
)

const placedEvent = "order:placed"

var (
	//go:embed confirmation.html
	confirmationHTML string
	confirmation     = template.Must(template.New("confirmation").Funcs(mail.Funcs()).Parse(confirmationHTML))
)

// confirm mails the customer, in the language of their request.
func confirm(ctx context.Context, placed Body) error {
	customer, ok := auth.User[accounts.User](ctx)
	if !ok || placed.repeated {
		return nil
	}
	_, err := mail.Send(ctx, mail.Message{
		To:        []string{mail.Address(customer.Name, customer.Email)},
		Subject:   i18n.T(ctx, "orders.subject", i18n.Args{"id": placed.Order.ID}),
		Component: mail.Template(confirmation, "confirmation", map[string]any{"Customer": customer, "Order": placed.Order}),
	})
	return err
}

// announce tells the customer's open streams, on every replica.
func announce(ctx context.Context, placed Body) error {
	if placed.repeated {
		return nil
	}
	return broker.From(ctx).PublishAsync(ctx, topicOf(placed.Order.CustomerID), placed)
}

func topicOf(customerID int64) string { return fmt.Sprint("orders.placed.", customerID) }

// events streams the caller's new orders. It listens before the stream opens, so that none is missed.
func events(ctx context.Context, _ whttp.None) (whttp.Events[json.RawMessage], error) {
	customer, _ := auth.User[accounts.User](ctx)
	messages, err := broker.From(ctx).Listen(ctx, topicOf(customer.ID))

	return whttp.Events[json.RawMessage]{Run: func(ctx context.Context, send func(whttp.Event[json.RawMessage]) error) error {
		for {
			select {
			case <-ctx.Done():
				return nil
			case m, open := <-messages:
				if !open {
					return nil
				}
				if err := send(whttp.Event[json.RawMessage]{Name: placedEvent, ID: m.ID, Data: m.Body}); err != nil {
					return err
				}
			}
		}
	}}, err
}
