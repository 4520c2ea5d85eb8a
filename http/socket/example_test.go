package socket_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"

	"github.com/gorilla/websocket"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/socket"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
)

type Greeting struct {
	Name string `json:"name" validate:"required"`
}

func Example() {
	app := warlock.New(warlock.Config(config.FromMap(map[string]string{
		"APP_ENV": "test", "DATABASE_URL": "sqlite::memory:", "LOG_LEVEL": "error",
		"JWT_SECRET": crypt.GenerateKey(), "APP_ENCRYPTION_KEY": crypt.GenerateKey(),
	})))
	socket.Mount(app.Router()).Namespace("/").On("greet", whttp.Handle(func(_ context.Context, in Greeting) (string, error) {
		return "Hello, " + in.Name, nil
	}))
	if err := app.Start(context.Background()); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = app.Stop(context.Background()) }()
	server := httptest.NewServer(app.Handler())
	defer server.Close()

	// This is what socket.io-client sends to connect, and for emitWithAck.
	conn, answer, err := websocket.DefaultDialer.Dial("ws://"+server.Listener.Addr().String()+"/socket.io/?EIO=4&transport=websocket", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _, _ = answer.Body.Close(), conn.Close() }()
	for _, packet := range []string{`40`, `421["greet",{"name":"Mona"}]`} {
		_ = conn.WriteMessage(websocket.TextMessage, []byte(packet))
	}
	var last []byte
	for range 3 {
		_, last, _ = conn.ReadMessage()
	}
	fmt.Println(string(last))
	// Output: 431["Hello, Mona"]
}
