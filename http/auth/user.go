package auth

import (
	"context"
	"slices"

	"github.com/warlock/warlock/http/auth/internal/token"
	"github.com/warlock/warlock/internal/ambient"
)

// User returns the caller's record, as it was when the guard read it. It reports
// false for an anonymous caller, and for one of another model.
func User[T any](ctx context.Context) (*T, bool) {
	user := ambient.From(ctx).User
	if user == nil {
		return nil, false
	}
	record, ok := user.Record.(*T)
	return record, ok
}

// Is reports whether the caller is of one of the types, or without any, logged in at all.
// It only reads the context, so it suits the methods that for= names.
func Is(ctx context.Context, types ...string) bool {
	user := ambient.From(ctx).User
	return user != nil && (len(types) == 0 || slices.Contains(types, user.Type))
}

// WithUser returns a context that acts as a user, with its scopes, as a job or a test may.
// user is a record of a mounted model, or a pointer to one. Nothing is read or checked.
func WithUser(ctx context.Context, user any) (context.Context, error) {
	m, user, err := mountOf(ctx, user)
	if err != nil {
		return nil, err
	}
	return m.as(ctx, user), nil
}

func (m *mount) as(ctx context.Context, user any) context.Context {
	ctx, values := ambient.Derive(anonymous(ctx))
	values.User, values.Unscoped = &ambient.User{Type: m.typeOf(user), ID: m.id(user), Record: user}, false
	for _, f := range m.plan.Fields {
		name := f.Tags.Scope
		if !slices.Contains(m.tenants, name) {
			continue
		}
		if _, set := values.Scope(name); !set {
			values.User.Tenants = append(values.User.Tenants, name)
		}
		var tenant any
		if v := value(f, user); v.IsValid() {
			tenant = v.Interface()
		}
		values.SetScope(name, tenant)
	}
	values.SetScope(values.User.Type, values.User.ID)
	return ctx
}

// anonymous takes away the user, and the scopes that came with it.
func anonymous(ctx context.Context) context.Context {
	user := ambient.From(ctx).User
	if user == nil {
		return ctx
	}
	ctx, values := ambient.Derive(ctx)
	values.User, values.Scopes = nil, slices.DeleteFunc(slices.Clone(values.Scopes), func(s ambient.Scope) bool {
		return s.Name == user.Type || slices.Contains(user.Tenants, s.Name)
	})
	return ctx
}

// session says by which login a context has its user.
type session struct {
	user         *ambient.User
	mount        *mount
	login, token string
	// scopes are those that the context had then.
	scopes []ambient.Scope
}

type sessionKey struct{}

// sessionOf is nil unless the context's present user came from a token.
func sessionOf(ctx context.Context) *session {
	if s, ok := ctx.Value(sessionKey{}).(*session); ok && s.user == ambient.From(ctx).User {
		return s
	}
	return nil
}

// Authenticate is the guard [Required] for an access token that came another way, as
// in a socket's handshake. The token may have "Bearer " before it.
func Authenticate(ctx context.Context, accessToken string, types ...string) (context.Context, error) {
	if bare, ok := bearer(accessToken); ok {
		accessToken = bare
	}
	ctx, err := authenticate(ctx, accessToken)
	if err == nil && !Is(ctx, types...) {
		return nil, ErrWrongUserType
	}
	return ctx, err
}

func authenticate(ctx context.Context, signed string) (context.Context, error) {
	s, err := from(ctx)
	if err != nil {
		return nil, err
	}
	// Browser code that has no token often sends the words for that.
	if signed == "" || signed == "null" || signed == "undefined" {
		return nil, ErrTokenMissing
	}
	claims, err := read(ctx, signed, token.Access)
	if err != nil {
		return nil, err
	}
	m, user, err := s.resolve(anonymous(ctx), claims.Login)
	if err != nil {
		return nil, err
	}
	ctx = m.as(ctx, user)
	values := ambient.From(ctx)
	current := &session{values.User, m, claims.Login, signed, values.Scopes}
	if len(m.scopes) > 0 {
		values.User.Confirm = current.checkScopes
	}
	return context.WithValue(ctx, sessionKey{}, current), nil
}

// Recheck fails once the login by which ctx was authenticated has ended, or its user
// has another type. It is for connections that stay open, and so outlive their access token.
func Recheck(ctx context.Context) error {
	current := sessionOf(ctx)
	if current == nil {
		return ErrTokenMissing
	}
	m, user, err := current.mount.resolve(anonymous(ctx), current.login)
	if err == nil && m.typeOf(user) != current.user.Type {
		return ErrWrongUserType
	}
	return err
}

func read(ctx context.Context, signed string, kind token.Kind) (*token.Claims, error) {
	secret, err := secretOf(ctx)
	if err != nil {
		return nil, err
	}
	claims, err := token.Read(secret, signed, kind, now(ctx))
	if err != nil {
		return nil, ErrTokenInvalid.WithCause(err)
	}
	return claims, nil
}
