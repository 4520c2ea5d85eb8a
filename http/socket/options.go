package socket

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
)

// Option configures the server that [Mount] makes.
type Option func(*settings)

type settings struct {
	path    string
	port    int
	ownPort bool
	limits  Limits
	route   []whttp.Option
	tenants []string
}

// Limits bound what clients can make one replica do. A field that is zero has its default.
type Limits struct {
	// Message is the size in bytes of what a client sends at once: 128 KiB.
	Message int64
	// Rate is the number of events and handshakes that a connection may send each second: 100.
	// As many events may wait for their handler. A connection that sends ten times that is closed.
	Rate int
	// Backlog is the size in bytes of what may wait for a client to read it, and of
	// the events that may wait for a socket's handlers: 4 MiB each.
	Backlog int64
	// Rooms is the number of rooms that a socket may be in: 100.
	Rooms int
	// Connections is their number in all: 10,000. PerAddress is their number from
	// one IPv4 address or IPv6 /64: 1,000.
	Connections, PerAddress int
	// Handshake is the time that a handshake may take, and that a connection may be in no namespace: 10 s.
	Handshake time.Duration
	// Heartbeat is the time between pings: 20 s. A client has 1¼ times that to answer.
	Heartbeat time.Duration
	// Recheck is the time between two looks at whether a socket's login still holds: 30 s.
	Recheck time.Duration
}

// Limit replaces the default limits.
func Limit(limits Limits) Option { return func(s *settings) { s.limits = limits } }

// Path replaces /socket.io. Clients need the same in their path option.
func Path(path string) Option { return func(s *settings) { s.path = path } }

// Port gives the server a port of its own, on the host of HTTP_HOST. 0 picks a free one.
func Port(port int) Option { return func(s *settings) { s.port, s.ownPort = port, true } }

// Route gives options to the HTTP routes that carry the connections, such as
// CORS or an address filter through [whttp.Use].
func Route(options ...whttp.Option) Option {
	return func(s *settings) { s.route = append(s.route, options...) }
}

// Tenant gives each value of a scope its own rooms, as auth.Tenant does by
// itself. It is for a scope that middleware sets, such as one from the host name.
func Tenant(scope string) Option {
	return func(s *settings) { s.tenants = append(s.tenants, scope) }
}

func (s *settings) read(options []Option) (err error) {
	s.path = "/socket.io"
	for _, option := range options {
		option(s)
	}
	l := &s.limits
	if min(l.Message, l.Backlog) < 0 || min(l.Rate, l.Rooms, l.Connections, l.PerAddress) < 0 || min(l.Handshake, l.Heartbeat, l.Recheck) < 0 {
		err = errors.New("a limit is negative: give a size, or 0 for the default")
	}
	*l = Limits{
		Message:     cmp.Or(l.Message, 128<<10),
		Rate:        cmp.Or(l.Rate, 100),
		Backlog:     cmp.Or(l.Backlog, 4<<20),
		Rooms:       cmp.Or(l.Rooms, 100),
		Connections: cmp.Or(l.Connections, 10_000),
		PerAddress:  cmp.Or(l.PerAddress, 1_000),
		Handshake:   cmp.Or(l.Handshake, 10*time.Second),
		Heartbeat:   cmp.Or(l.Heartbeat, 20*time.Second),
		Recheck:     cmp.Or(l.Recheck, 30*time.Second),
	}
	if s.port < 0 || s.port > 65535 {
		err = errors.Join(err, fmt.Errorf("the port %d is not from 0 to 65535", s.port))
	}
	if strings.Trim(s.path, "/") == "" {
		err = errors.Join(err, errors.New("the path is empty: give one such as /socket.io"))
	}
	return err
}
