package usecase_test

import (
	"context"
	"encoding/json"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	amqp091 "github.com/rabbitmq/amqp091-go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/broker"
	_ "github.com/warlock/warlock/kit/broker/amqp"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/usecase"
)

type user struct {
	ID       int    `res:"id"`
	Email    string `res:"email,for=Staff"`
	Password string
}

func (user) Staff(ctx context.Context) bool { return ambient.From(ctx).User != nil }

func createUser(broadcast usecase.Broadcast[user]) *usecase.UseCase[int, user] {
	return &usecase.UseCase[int, user]{Name: "users.create", Broadcast: &broadcast, Handler: func(_ context.Context, id int) (user, error) {
		if id < 0 {
			return user{}, errBroken
		}
		return user{ID: id, Email: "ada@example.com", Password: "hunter2"}, nil
	}}
}

func startBroker(ctx context.Context, t *testing.T, url string, options ...broker.Option) *broker.Broker {
	b, err := broker.Open(url, options...)
	require.NoError(t, err)
	require.NoError(t, b.Start(ctx))
	kittest.Provide(ctx, b)
	t.Cleanup(func() { assert.NoError(t, b.Stop(ctx)) })
	return b
}

func TestOnlyACommittedSuccessIsBroadcastAndNothingHidden(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var toChannel []usecase.Envelope[json.RawMessage]
		ctx, runtime, log := app(t, usecase.Config{Channels: []usecase.Channel{
			func(context.Context, usecase.Envelope[json.RawMessage]) error { return errBroken },
			func(_ context.Context, e usecase.Envelope[json.RawMessage]) error {
				toChannel = append(toChannel, e)
				return nil
			},
		}})
		messages, err := startBroker(ctx, t, "").Listen(ctx, "users.create")
		require.NoError(t, err)
		ctx, values := ambient.Derive(usecase.WithID(ctx, "run-1"))
		values.User = &ambient.User{Type: "admin"}
		u := createUser(usecase.Broadcast[user]{})

		_, _ = u.Run(ctx, -1)
		rolledBack, _ := kittest.Tx(ctx)
		_, _ = u.Run(rolledBack, 1)
		inTx, commit := kittest.Tx(ctx)
		_, _ = u.Run(inTx, 2)
		synctest.Wait()
		assert.Empty(t, messages)
		assert.Empty(t, toChannel)

		commit()
		require.NoError(t, runtime.Wait(ctx))
		require.Len(t, messages, 1)
		assert.Equal(t, `{"useCase":"users.create","event":"users.create","id":"run-1","at":"2000-01-01T00:00:00.000Z","payload":{"id":2}}`, string((<-messages).Body))
		require.Len(t, toChannel, 1)
		assert.JSONEq(t, `{"id":2}`, string(toChannel[0].Payload))
		assert.Contains(t, log.String(), "a broadcast channel failed")

		runtime.Configure(usecase.Config{NoBroadcast: true})
		_, _ = u.Run(ctx, 3)
		assert.Empty(t, messages)
	})
}

func TestABroadcastThatFailsIsOnlyLogged(t *testing.T) {
	for want, broadcast := range map[string]usecase.Broadcast[user]{
		"panic: oops": {Payload: func(user) any { panic("oops") }},
		"chan int":    {Payload: func(user) any { return make(chan int) }},
		"the topic":   {Event: "a\nb"},
	} {
		ctx, _, log := app(t, usecase.Config{})
		startBroker(ctx, t, "")
		out, err := createUser(broadcast).Run(ctx, 1)
		require.NoError(t, err)
		assert.Equal(t, 1, out.ID)
		assert.Regexp(t, "the broadcast failed.*"+want, log.String())
	}
}

func TestABrokerOutageFailsAndStallsNoRun(t *testing.T) {
	url, prefix := testenv.URL(t, "TEST_AMQP_URL"), testenv.Name()
	t.Cleanup(func() {
		connection, err := amqp091.Dial(url)
		require.NoError(t, err)
		channel, err := connection.Channel()
		require.NoError(t, err)
		assert.NoError(t, errors.Join(channel.ExchangeDelete(prefix, false, false), connection.Close()))
	})
	proxy := testenv.NewProxy(t, url)
	here, _, _ := app(t, usecase.Config{})
	there, _, _ := app(t, usecase.Config{})
	// With this timeout, a run that waited for the server would hang the test.
	startBroker(here, t, proxy.URL, broker.Prefix(prefix), broker.Timeout(time.Hour))
	messages, err := startBroker(there, t, url, broker.Prefix(prefix), broker.Timeout(time.Hour)).Listen(there, "user.created")
	require.NoError(t, err)

	proxy.Down()
	u := createUser(usecase.Broadcast[user]{Event: "user.created", Payload: func(u user) any { return u.ID }})
	for id := range 50 {
		_, err := u.Run(here, id)
		require.NoError(t, err)
	}
	proxy.Up()
	for id := range 50 {
		var envelope usecase.Envelope[int]
		require.NoError(t, (<-messages).Decode(&envelope))
		assert.Equal(t, id, envelope.Payload)
	}
}
