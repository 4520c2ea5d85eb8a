package orders

import (
	"context"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/example/accounts"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket"
)

// serveSockets lets customers connect with io(url, {auth: {token}}).
func serveSockets(app *warlock.App) {
	socket.Mount(app.Router()).Namespace("/", auth.Required(accounts.Customer))
}

// emitPlaced tells the customer's sockets, on every replica.
func emitPlaced(ctx context.Context, placed Body) error {
	if placed.repeated {
		return nil
	}
	return socket.From(ctx).Namespace("/").ToUser(accounts.Customer, placed.Order.CustomerID).Emit(ctx, placedEvent, placed)
}
