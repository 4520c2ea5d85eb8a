package broker_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/warlock/warlock/kit/broker"
)

func Example() {
	type Order struct {
		ID string `json:"id"`
	}
	b, err := broker.Open("")
	if err != nil {
		panic(err)
	}
	_, err = b.Subscribe("order.placed", func(_ context.Context, m broker.Message) error {
		var order Order
		err := m.Decode(&order)
		fmt.Println("ship", order.ID)
		return err
	}, broker.Group("shipping"))

	ctx := context.Background()
	fmt.Println(errors.Join(err, b.Start(ctx), b.Publish(ctx, "order.placed", Order{ID: "ord_1"}), b.Stop(ctx)))
	// Output:
	// ship ord_1
	// <nil>
}
