package socket

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/internal/ambient"
)

// Audience is some of a namespace's sockets, on every replica. Its methods
// do not wait for those. Inside a transaction they take effect after the commit.
//
// Each tenant has its own rooms: an audience holds only sockets of the tenant
// that the method's context has, or of all under orm.Unscoped. A context without
// one reaches the sockets that have none, and any by [Namespace.ToUser] or [Namespace.ToSocket].
type Audience struct {
	namespace    *Namespace
	in, except   []rooms.Room
	exceptCaller bool
}

// All is every socket of the namespace.
func (n *Namespace) All() Audience {
	return Audience{namespace: n, in: []rooms.Room{{Kind: rooms.Everyone}}}
}

// To is the sockets in any of the rooms, once each. Without a room it is nobody.
func (n *Namespace) To(rooms ...string) Audience { return Audience{namespace: n, in: allNamed(rooms)} }

// ToUser is the sockets of one user, such as ToUser("customer", 7).
func (n *Namespace) ToUser(userType string, id any) Audience {
	return Audience{namespace: n, in: []rooms.Room{userRoom(userType, id)}}
}

// ToSocket is the socket that has this [Socket.ID].
func (n *Namespace) ToSocket(id string) Audience {
	return Audience{namespace: n, in: []rooms.Room{{Kind: rooms.Socket, Name: id}}}
}

// Except leaves out the sockets that are in any of the rooms.
func (a Audience) Except(rooms ...string) Audience {
	a.except = slices.Concat(a.except, allNamed(rooms))
	return a
}

// ExceptCaller leaves out the [Caller] of the context that is given later, if it has one.
func (a Audience) ExceptCaller() Audience {
	a.exceptCaller = true
	return a
}

// Emit sends an event. The payload is encoded once, in the locale of ctx and as
// an anonymous caller would see it, so the sender's privileges show nothing.
func (a Audience) Emit(ctx context.Context, event string, payload any) error {
	if err := checkEventName(event); err != nil {
		return fmt.Errorf("socket: %w", err)
	}
	return a.post(ctx, emit, event, payload)
}

// Join puts the sockets in a room. One that is at its limit of rooms is logged, and stays out.
func (a Audience) Join(ctx context.Context, room string) error {
	if !usableName(room) {
		return errRoomName
	}
	return a.post(ctx, join, room, nil)
}

// Leave takes the sockets out of a room.
func (a Audience) Leave(ctx context.Context, room string) error { return a.post(ctx, leave, room, nil) }

// Disconnect ends the sockets, as [Socket.Disconnect] does.
func (a Audience) Disconnect(ctx context.Context) error { return a.post(ctx, disconnect, "", nil) }

func (a Audience) post(ctx context.Context, action action, name string, payload any) error {
	n := a.namespace
	switch {
	case n == nil:
		return errors.New("socket: the audience is empty: take one from a namespace")
	case n.err != nil:
		return fmt.Errorf("socket: %w", n.err)
	case len(a.in) == 0:
		return nil
	}
	if caller := Caller(ctx); a.exceptCaller && caller != nil {
		a.except = append(slices.Clip(a.except), rooms.Room{Kind: rooms.Socket, Name: caller.ID()})
	}
	kind := a.in[0].Kind
	from := sender{Tenant: n.server.tenantOf(ctx), Unscoped: ambient.From(ctx).Unscoped, Direct: kind == rooms.User || kind == rooms.Socket}
	return n.server.post(ctx, order[any]{Action: action, Namespace: n.name, In: a.in, Except: a.except, From: from, Name: name, Data: payload})
}

// allNamed drops the names that no room can have, which could become another's on their way as JSON.
func allNamed(names []string) (list []rooms.Room) {
	for _, name := range names {
		if usableName(name) {
			list = append(list, named(name))
		}
	}
	return list
}

// userRoom quotes both parts, so that no type and key can pass for another pair.
func userRoom(userType string, id any) rooms.Room {
	return rooms.Room{Kind: rooms.User, Name: fmt.Sprintf("%q %q", userType, keyText(id))}
}

func loginRoom(id any) rooms.Room {
	return rooms.Room{Kind: rooms.Login, Name: fmt.Sprintf("%q", keyText(id))}
}

// keyText is the same for 7, int64(7), "7" and a pointer to any of them.
func keyText(id any) string {
	if value := reflect.Indirect(reflect.ValueOf(id)); value.IsValid() {
		id = value.Interface()
	}
	return fmt.Sprint(id)
}
