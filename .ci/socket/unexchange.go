// Command unexchange deletes the named exchange from the RabbitMQ of TEST_AMQP_URL.
package main

import (
	"errors"
	"log"
	"os"

	"github.com/rabbitmq/amqp091-go"
)

func main() {
	conn, err := amqp091.Dial(os.Getenv("TEST_AMQP_URL"))
	if err != nil {
		log.Fatal(err)
	}
	channel, err := conn.Channel()
	if err == nil {
		err = errors.Join(channel.ExchangeDelete(os.Args[1], false, false), conn.Close())
	}
	if err != nil {
		log.Fatal(err)
	}
}
