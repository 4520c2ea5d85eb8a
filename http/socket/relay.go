package socket

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/broker"
)

// topic is one for all namespaces, which keeps a replica's orders in sequence.
const topic = "socket.io"

type action string

const (
	emit       action = "emit"
	join       action = "join"
	leave      action = "leave"
	disconnect action = "disconnect"
	recheck    action = "recheck"
)

// order is what one replica asks of all, itself included.
type order[Data any] struct {
	Action action `json:"action"`
	// Namespace is "" for all of them.
	Namespace string       `json:"namespace"`
	In        []rooms.Room `json:"in"`
	Except    []rooms.Room `json:"except"`
	From      sender       `json:"from"`
	// Name is that of the event or the room.
	Name string `json:"name"`
	Data Data   `json:"data"`
}

// post leaves the encoding to the broker, which does it without the sender's privileges.
func (s *Server) post(ctx context.Context, o order[any]) error {
	if From(ctx) != s {
		ctx = ambient.WithApp(ctx, ambient.From(s.app).App)
	}
	if err := broker.From(s.app).PublishAsync(ctx, topic, o); err != nil {
		return fmt.Errorf("socket: %s %s: %w", o.Action, o.Name, err)
	}
	return nil
}

func (s *Server) obey(ctx context.Context, m broker.Message) error {
	var o order[json.RawMessage]
	if err := m.Decode(&o); err != nil {
		return err
	}
	for name, n := range s.namespaces {
		if o.Namespace == name || o.Namespace == "" {
			n.obey(ctx, o)
		}
	}
	return nil
}

func (n *Namespace) obey(ctx context.Context, o order[json.RawMessage]) {
	sockets := n.reached(ctx, n.rooms.Select(o.In, o.Except), o.From)
	if o.Action == emit && len(sockets) > 0 {
		packet := n.encode(nil, o.Name, o.Data)
		for _, s := range sockets {
			s.send(packet)
		}
		return
	}
	unsure := false
	for _, s := range sockets {
		switch o.Action {
		case join:
			if err := s.Join(o.Name); err != nil {
				n.server.logger().WarnContext(ctx, "socket: a socket is in too many rooms to join another", "namespace", n.name, "room", o.Name)
			}
		case leave:
			s.Leave(o.Name)
		case disconnect:
			s.Disconnect()
		case recheck:
			if unsure = unsure || s.recheck() != nil; unsure {
				// It may be the login that has ended. If not, its client reconnects.
				s.conn.close()
			}
		}
	}
}
