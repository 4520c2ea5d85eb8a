package socket

import (
	"context"
	"encoding/json"
	"net/http"

	sio "github.com/zishang520/socket.io/servers/socket/v3"
	"github.com/zishang520/socket.io/v3/pkg/types"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/kit/errs"
)

// errorEvent carries a failure that has no ack to go to.
const errorEvent = "error"

var (
	errRate      = errs.TooManyRequests("http.rateLimited").WithCode("EC102")
	errBusy      = errs.TooManyRequests("http.tooManyAtOnce").WithCode("EC103")
	errUnknown   = errs.NotFound("socket.unknownEvent")
	errArguments = errs.BadRequest("socket.oneArgument")
)

// job is a turn of a socket's worker.
type job struct {
	size int64
	run  func()
}

// receive takes an event's name, its arguments, and its ack if it has one.
func (s *Socket) receive(arguments ...any) {
	name, _ := arguments[0].(string)
	arguments = arguments[1:]
	var ack sio.Ack
	if last := len(arguments) - 1; last >= 0 {
		if f, ok := arguments[last].(sio.Ack); ok {
			ack, arguments = f, arguments[:last]
		}
	}
	reply := func(a *answer) {
		switch {
		case ack != nil && a.failed():
			ack([]any{a.data(), a.status}, nil)
		case ack != nil:
			ack([]any{a.data()}, nil)
		case a.failed():
			s.send(s.namespace.encode(nil, errorEvent, a.data(), a.status, name[:min(len(name), maxName)]))
		}
	}

	input, single := onlyArgument(arguments)
	limits, path := s.namespace.server.limits, s.namespace.eventPaths[name]
	var refusal error
	switch {
	case s.conn.messages.count() > limits.Rate:
		refusal = errRate
	case path == "" && s.declaredThroughIO(name):
		return
	case path == "":
		refusal = errUnknown
	case !single:
		refusal = errArguments
	case !s.offer(job{int64(len(input)), func() { s.handle(path, input, reply) }}):
		refusal = errBusy.WithPayload("limit", limits.Rate)
	default:
		return
	}
	reply(s.perform(failWith(refusal)))
}

// declaredThroughIO does not count the listener for errors that the library gives every socket.
func (s *Socket) declaredThroughIO(name string) bool {
	listeners := s.raw.ListenerCount(types.EventName(name))
	return listeners > 1 || (listeners == 1 && name != errorEvent)
}

// onlyArgument reports false for several arguments, and for binary data.
func onlyArgument(arguments []any) (json.RawMessage, bool) {
	if len(arguments) == 0 {
		return nil, true
	}
	input, ok := arguments[0].(json.RawMessage)
	return input, ok && len(arguments) == 1
}

func (s *Socket) handle(path string, input []byte, reply func(*answer)) {
	if s.dismissed.Load() || s.namespace.server.serving.Err() != nil {
		return
	}
	reply(s.call(s.context(), methodEvent, path, input))
	if cause := s.lapsed.Load(); cause != nil {
		s.dismiss(*cause)
	}
}

// perform runs a task as a call, which logs its error or panic and puts that in words for the client.
func (s *Socket) perform(task func(*whttp.Context) error) *answer {
	return s.call(withTask(s.context(), task), methodTask, s.namespace.path, nil)
}

func (s *Socket) call(ctx context.Context, method, path string, input []byte) *answer {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.namespace.server.work, cancel)()
	req := s.conn.request(ctx, method, path, input)
	req.Header["Translation-Locale-Code"] = []string{i18n.Locale(ctx)}
	req.Header["Authorization"] = []string{s.authorization}
	return s.namespace.server.call(req)
}

// open lets the worker run, with OnConnect ahead of whatever has come since.
func (s *Socket) open() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.opened = true
	s.jobs = append([]job{{run: s.greet}}, s.jobs...)
	s.wake()
}

func (s *Socket) greet() {
	for _, f := range s.namespace.onConnect {
		if a := s.perform(func(c *whttp.Context) error { return f(c.Context()) }); a.failed() {
			s.turnAway(a)
			return
		}
	}
}

// part queues the socket's last job. Without a reason, it never connected.
func (s *Socket) part(reason string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.parting {
		return
	}
	s.parting, s.opened = true, s.opened || reason == ""
	close(s.done)
	s.conn.count(-1)
	s.jobs = append(s.jobs, job{run: func() {
		defer s.forget()
		for _, f := range s.namespace.onDisconnect {
			if reason != "" {
				s.perform(func(c *whttp.Context) error {
					f(c.Context(), reason)
					c.Writer().WriteHeader(http.StatusNoContent)
					return nil
				})
			}
		}
	}})
	s.wake()
}

func (s *Socket) forget() {
	s.stopWatching()
	s.namespace.rooms.Remove(s)
	s.namespace.server.tasks.Done()
}

// offer reports false when too much is waiting.
func (s *Socket) offer(j job) bool {
	limits := s.namespace.server.limits
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.jobs) >= limits.Rate || s.waiting > limits.Backlog {
		return false
	}
	if !s.parting {
		s.jobs, s.waiting = append(s.jobs, j), s.waiting+j.size
		s.wake()
	}
	return true
}

// wake needs s.mu. The worker exists only while it has jobs.
func (s *Socket) wake() {
	if s.opened && !s.working {
		s.working = true
		go func() {
			for j, ok := s.take(); ok; j, ok = s.take() {
				j.run()
			}
		}()
	}
}

func (s *Socket) take() (job, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.jobs) == 0 {
		s.jobs, s.working = nil, false
		return job{}, false
	}
	j := s.jobs[0]
	s.jobs[0] = job{}
	s.jobs, s.waiting = s.jobs[1:], s.waiting-j.size
	return j, true
}
