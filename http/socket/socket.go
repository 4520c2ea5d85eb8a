package socket

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/zishang520/socket.io/parsers/socket/v3/parser"
	sio "github.com/zishang520/socket.io/servers/socket/v3"
	"github.com/zishang520/socket.io/v3/pkg/types"

	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
)

// ErrDisconnected is the error of sending to a socket that has gone, or whose handshake is not over.
var ErrDisconnected = errs.New(http.StatusGone, "socket.disconnected")

var (
	errRoomName = errs.BadRequest("socket.badRoom").WithArg("limit", maxName)
	errRooms    = errs.Conflict("socket.tooManyRooms")
)

// Socket is one client in one namespace, on this replica. It is safe to keep, and for concurrent use.
type Socket struct {
	namespace *Namespace
	conn      *connection
	raw       *sio.Socket
	done      chan struct{}

	// values is the context that the handshake left, with the user as last read.
	values        atomic.Pointer[context.Context]
	authorization string
	tenant        atomic.Pointer[tenant]
	login         atomic.Pointer[login]
	// lapsed is why an event found that the login no longer holds.
	lapsed atomic.Pointer[error]
	// settled is set when the library has finished connecting the socket, ended
	// when it has disconnected, and dismissed when the server has chosen that.
	settled, ended, dismissed atomic.Bool

	mu                       sync.Mutex
	jobs                     []job
	waiting                  int64
	opened, working, parting bool
}

type callerKey struct{}

// Caller returns the socket whose handshake or event ctx belongs to, or nil.
func Caller(ctx context.Context) *Socket {
	s, _ := ctx.Value(callerKey{}).(*Socket)
	return s
}

// ID is the id that the client knows as socket.id. It changes when the client reconnects.
func (s *Socket) ID() string { return string(s.raw.Id()) }

// Done is closed when the socket has disconnected.
func (s *Socket) Done() <-chan struct{} { return s.done }

// Join puts the socket in a room. No name reaches what is sent to a user or to
// one socket, but whether the caller may be in the room is for the handler to decide.
// Its errors are fit for the client.
func (s *Socket) Join(room string) error {
	if !usableName(room) {
		return errRoomName
	}
	if limit := s.namespace.server.limits.Rooms; !s.namespace.rooms.Join(s, named(room), limit) {
		return errRooms.WithArg("limit", limit).WithPayload("limit", limit)
	}
	return nil
}

// Leave takes the socket out of a room.
func (s *Socket) Leave(room string) { s.namespace.rooms.Leave(s, named(room)) }

// Rooms lists the rooms that the socket has joined, sorted.
func (s *Socket) Rooms() []string { return s.namespace.rooms.Names(s) }

// Emit sends an event to this socket, encoded for its user and in its language,
// whoever ctx belongs to. Inside a transaction it is sent after the commit.
func (s *Socket) Emit(ctx context.Context, event string, payload any) error {
	packet, err := s.encodeForCaller(nil, event, payload)
	if err != nil {
		return err
	}
	if later := ambient.From(ctx).AfterCommit; later != nil {
		later(func(context.Context) { s.send(packet) })
	} else if !s.send(packet) {
		return ErrDisconnected
	}
	return nil
}

// Ask sends an event at once, waits for the client's ack, and binds and validates
// that into what reply points to, unless reply is nil. Give ctx a deadline: a client need not answer.
func (s *Socket) Ask(ctx context.Context, event string, payload, reply any) error {
	id := s.raw.Nsp().Ids()
	packet, err := s.encodeForCaller(&id, event, payload)
	if err != nil {
		return err
	}
	acked := make(chan []any, 1)
	s.raw.Acks().Store(id, func(arguments []any, _ error) { acked <- arguments })
	defer s.raw.Acks().Delete(id)
	if !s.send(packet) {
		return ErrDisconnected
	}

	var arguments []any
	select {
	case <-ctx.Done():
		return fmt.Errorf("socket: no ack for %q: %w", event, context.Cause(ctx))
	case <-s.done:
		if len(acked) == 0 {
			return ErrDisconnected
		}
		arguments = <-acked
	case arguments = <-acked:
	}
	input, single := onlyArgument(arguments)
	switch {
	case reply == nil:
		return nil
	case !single:
		return errArguments
	}
	// The reply is the client's input, so its own user decides what it may set.
	replying, cancel := context.WithCancel(s.context())
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	return bind.JSON(replying, input, reply, bind.Limit(bind.Limits{Body: s.namespace.server.limits.Message}))
}

// Disconnect ends the socket, whose client does not reconnect by itself. Events
// that are waiting for their handler are dropped.
func (s *Socket) Disconnect() {
	if s.dismissed.Store(true); s.settled.Load() {
		s.raw.Disconnect(false)
	}
}

// dismiss is Disconnect with a cause for the client.
func (s *Socket) dismiss(cause error) {
	if !s.dismissed.Load() {
		s.turnAway(s.perform(failWith(cause)))
	}
}

func (s *Socket) turnAway(a *answer) {
	if s.dismissed.CompareAndSwap(false, true) && s.raw.Connected() {
		s.write(s.namespace.encode(nil, errorEvent, a.data(), a.status))
	}
	s.Disconnect()
}

func (s *Socket) context() context.Context { return *s.values.Load() }

func (s *Socket) encodeForCaller(id *uint64, event string, payload any) ([]types.BufferInterface, error) {
	if err := checkEventName(event); err != nil {
		return nil, fmt.Errorf("socket: %w", err)
	}
	if !s.reachable() {
		return nil, ErrDisconnected
	}
	data, err := resource.Marshal(s.context(), payload)
	if err != nil {
		return nil, fmt.Errorf("socket: encoding %q: %w", event, err)
	}
	return s.namespace.encode(id, event, json.RawMessage(data)), nil
}

func (n *Namespace) encode(id *uint64, arguments ...any) []types.BufferInterface {
	return n.server.io.Encoder().Encode(&parser.Packet{Type: parser.EVENT, Nsp: n.name, Id: id, Data: arguments})
}

func (s *Socket) reachable() bool { return s.raw.Connected() && !s.ended.Load() && !s.dismissed.Load() }

// send is the one way by which events reach a client.
func (s *Socket) send(packet []types.BufferInterface) bool {
	if !s.reachable() {
		return false
	}
	if l := s.login.Load(); l != nil && l.left() <= 0 {
		s.dismiss(auth.ErrTokenInvalid)
		return false
	}
	s.write(packet)
	return true
}

func (s *Socket) write(packet []types.BufferInterface) {
	s.raw.Client().WriteToEngine(packet, &sio.WriteOptions{})
}

func named(room string) rooms.Room { return rooms.Room{Kind: rooms.Named, Name: room} }
