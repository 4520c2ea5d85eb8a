package socket

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth"
	"github.com/warlock/warlock/http/socket/internal/rooms"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
)

// recheckTimeout bounds one look at a login.
const recheckTimeout = 5 * time.Second

// login is the access token by which a socket has its user.
type login struct {
	// handshake is the socket's first context. Each later one derives from it.
	handshake       context.Context
	token, userType string
	expires         time.Time
	// tenant is the user's own, whichever middleware gave the socket.
	tenant tenant

	mu    sync.Mutex
	timer *time.Timer
}

func (l *login) left() time.Duration { return l.expires.Sub(ambient.From(l.handshake).App.Now()) }

// watchLogin does nothing for a user that no token of package auth has set.
func (s *Socket) watchLogin(ctx context.Context) error {
	user, token := ambient.From(ctx).User, bare(s.authorization)
	// Joining comes first, so that a logout is either seen below or heard of afterwards.
	s.namespace.rooms.Join(s, loginRoom(user.ID), 0)
	l := &login{handshake: s.context(), token: token, userType: user.Type}
	// It fails for a user of no model of package auth, which is not watched.
	if own, err := auth.WithUser(s.namespace.server.app, user.Record); err == nil {
		l.tenant = s.namespace.server.tenantOf(own)
	}
	var claims jwt.RegisteredClaims
	// The guard has verified it.
	if _, _, err := jwt.NewParser().ParseUnverified(token, &claims); err == nil && claims.ExpiresAt != nil {
		l.expires = claims.ExpiresAt.Time
	}

	l.mu.Lock()
	defer l.mu.Unlock()
	s.login.Store(l)
	if err := auth.Recheck(ctx); err != nil {
		if s.login.Store(nil); errors.Is(err, auth.ErrTokenMissing) {
			return nil
		}
		return err
	}
	l.timer = time.AfterFunc(min(l.left(), s.namespace.server.limits.Recheck), func() { s.recheckInTurn(l) })
	return nil
}

func (s *Socket) stopWatching() {
	if l := s.login.Load(); l != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		if l.timer != nil {
			l.timer.Stop()
		}
	}
}

// recheckInTurn finds what nobody announces: an expired token, a deleted user, a new type or tenant.
// A database that is down ends no socket, since all would reconnect at once.
func (s *Socket) recheckInTurn(l *login) {
	server := s.namespace.server
	if !server.begin() {
		return
	}
	defer server.tasks.Done()
	if err := s.recheck(); err != nil && s.conn.alive.Err() == nil {
		server.logger().Warn("socket: a login could not be checked", "error", err)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if !s.ended.Load() && !s.dismissed.Load() {
		l.timer.Reset(min(l.left(), server.limits.Recheck))
	}
}

// recheck dismisses a socket whose login no longer holds. Its error means that it could not tell.
func (s *Socket) recheck() error {
	l := s.login.Load()
	if l == nil {
		return nil
	}
	l.mu.Lock() // The handshake may still be finding out whether there is a login.
	watched := l.timer != nil
	l.mu.Unlock()
	if !watched {
		return nil
	}

	ctx, cancel := context.WithTimeout(l.handshake, recheckTimeout)
	defer cancel()
	defer context.AfterFunc(s.conn.alive, cancel)()
	_, err := s.confirm(ctx, l)
	if isRefusal(err) {
		s.dismiss(err)
		return nil
	}
	return err
}

func isRefusal(err error) bool {
	status := errs.Status(err)
	return status >= http.StatusBadRequest && status < http.StatusInternalServerError
}

// confirm returns ctx with the user as it is now and the scopes of the handshake, and lets what
// is encoded for the socket follow that user. One who has changed tenant is refused, since
// the socket is in the rooms of the old one.
func (s *Socket) confirm(ctx context.Context, l *login) (context.Context, error) {
	ctx, err := auth.Authenticate(ctx, l.token, l.userType)
	if err != nil {
		return nil, err
	}
	server, user, first := s.namespace.server, ambient.From(ctx).User, ambient.From(l.handshake)
	own, err := auth.WithUser(server.app, user.Record)
	if err != nil {
		return nil, err
	}
	if !maps.Equal(server.tenantOf(own), l.tenant) {
		return nil, auth.ErrTokenInvalid
	}
	kept, values := ambient.Derive(l.handshake)
	values.User = user
	s.values.Store(&kept)

	ctx, values = ambient.Derive(ctx)
	values.Scopes, values.Unscoped = first.Scopes, first.Unscoped
	return ctx, nil
}

// confirmCaller does for each event what a guard does for each request.
func confirmCaller(c *whttp.Context) error {
	s := Caller(c.Context())
	l := s.login.Load()
	if l == nil {
		return nil
	}
	ctx, err := s.confirm(c.Context(), l)
	switch {
	case err == nil:
		c.SetContext(ctx)
	case isRefusal(err):
		s.lapsed.Store(&err)
	}
	return err
}

// loginsEnded tells every replica, by the way that emits take, so that none of those overtakes it.
func (s *Server) loginsEnded(ctx context.Context, userID any) {
	if err := s.post(ctx, order[any]{Action: recheck, In: []rooms.Room{loginRoom(userID)}, From: sender{Unscoped: true}}); err != nil {
		s.logger().ErrorContext(ctx, "socket: the end of a login could not be announced", "error", err)
	}
}
