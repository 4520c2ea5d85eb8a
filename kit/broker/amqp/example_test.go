package amqp_test

import (
	"fmt"

	"github.com/warlock/warlock/kit/broker"
	_ "github.com/warlock/warlock/kit/broker/amqp"
)

func Example() {
	// Open connects to nothing; Start does.
	b, err := broker.Open("amqp://guest:guest@127.0.0.1:5672/", broker.Prefix("shop"))
	fmt.Println(b.Shared(), err)
	// Output: true <nil>
}
