// Package rooms says who is in which room. The Socket.IO library's own index
// can lose a member who joins a room just as its last one leaves.
package rooms

import (
	"maps"
	"slices"
	"sync"
)

// Kind keeps the names that an application, or its clients, choose apart from the server's own.
type Kind uint8

// The kinds of room.
const (
	Named Kind = iota + 1
	Everyone
	User
	Socket
	// Login holds the sockets to check when a login of a user with that key ends.
	Login
)

// Room is one room of one namespace.
type Room struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name"`
}

// Index is safe for concurrent use. Its zero value is empty.
type Index[M comparable] struct {
	mu      sync.RWMutex
	members map[Room]map[M]struct{}
	joined  map[M]*membership
}

type membership struct {
	rooms map[Room]struct{}
	named int
}

// Add makes a member, in its first rooms.
func (x *Index[M]) Add(member M, rooms ...Room) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.joined == nil {
		x.members, x.joined = map[Room]map[M]struct{}{}, map[M]*membership{}
	}
	x.joined[member] = &membership{rooms: map[Room]struct{}{}}
	for _, room := range rooms {
		x.join(member, room)
	}
}

// Join reports false, and does nothing, if the member would be in more than
// limit named rooms. One who has been removed joins nothing.
func (x *Index[M]) Join(member M, room Room, limit int) bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	m := x.joined[member]
	if m == nil || m.has(room) {
		return true
	}
	if room.Kind == Named && m.named >= limit {
		return false
	}
	x.join(member, room)
	return true
}

// Leave takes the member out of a room, if it is in it.
func (x *Index[M]) Leave(member M, room Room) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if m := x.joined[member]; m != nil && m.has(room) {
		x.leave(member, room)
	}
}

// Remove takes the member out of every room, for good.
func (x *Index[M]) Remove(member M) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if m := x.joined[member]; m != nil {
		for room := range m.rooms {
			x.leave(member, room)
		}
		delete(x.joined, member)
	}
}

// Names lists the member's named rooms, sorted.
func (x *Index[M]) Names(member M) (names []string) {
	x.mu.RLock()
	defer x.mu.RUnlock()
	if m := x.joined[member]; m != nil {
		for room := range m.rooms {
			if room.Kind == Named {
				names = append(names, room.Name)
			}
		}
	}
	slices.Sort(names)
	return names
}

// Select lists, once each, those who are in any room of in and no room of except.
func (x *Index[M]) Select(in, except []Room) []M {
	x.mu.RLock()
	defer x.mu.RUnlock()
	chosen := map[M]struct{}{}
	for _, room := range in {
		maps.Copy(chosen, x.members[room])
	}
	list := make([]M, 0, len(chosen))
	for member := range chosen {
		if !slices.ContainsFunc(except, x.joined[member].has) {
			list = append(list, member)
		}
	}
	return list
}

func (m *membership) has(room Room) bool {
	_, in := m.rooms[room]
	return in
}

func (x *Index[M]) join(member M, room Room) {
	if x.members[room] == nil {
		x.members[room] = map[M]struct{}{}
	}
	m := x.joined[member]
	x.members[room][member], m.rooms[room] = struct{}{}, struct{}{}
	if room.Kind == Named {
		m.named++
	}
}

func (x *Index[M]) leave(member M, room Room) {
	m := x.joined[member]
	delete(m.rooms, room)
	if delete(x.members[room], member); len(x.members[room]) == 0 {
		delete(x.members, room)
	}
	if room.Kind == Named {
		m.named--
	}
}
