// Package auth logs users in with JSON Web Tokens, and guards routes by them.
// Most applications reach it through warlock.Auth.
//
//	POST register   POST login        POST refresh-token
//	POST logout     POST logout-all   GET  me
//
// Any model with one primary key can be a user. Its type is the model's name, or
// what a method on the record says:
//
//	func (u *User) UserType() string { return u.Role }
//
// Each login is a row in the database, so ending one holds on every replica at once.
package auth

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
)

// The refusals, for errors.Is.
var (
	// ErrTokenMissing is 401, EC001.
	ErrTokenMissing = errs.Unauthorized("auth.tokenMissing").WithCode("EC001")
	// ErrTokenInvalid is 401, EC002: the token is not ours or has expired, or its login or user is gone.
	ErrTokenInvalid = errs.Unauthorized("auth.tokenInvalid").WithCode("EC002")
	// ErrWrongUserType is 401, EC003.
	ErrWrongUserType = errs.Unauthorized("auth.wrongUserType").WithCode("EC003")

	errCredentials    = errs.Unauthorized("auth.invalidCredentials")
	errThrottled      = errs.TooManyRequests("auth.tooManyAttempts").WithCode("EC004")
	errCannotRegister = errs.Forbidden("auth.cannotRegister")
	errNotMounted     = errors.New("auth: the app has no users: register warlock.Auth")
)

// service is the auth of one application.
type service struct {
	db     *orm.DB
	logins *orm.Repo[login]
	// mounts are in the order of their making. The first of a model speaks for it outside the routes.
	mounts []*mount
}

// Models returns the models of the tables that auth needs, whatever the users' models are.
func Models() []any { return []any{login{}} }

// Mount declares the routes for the user model T under path, and makes T known to the
// guards of the router's application. Call it for each user model before the router is built.
func Mount[T any](router *whttp.Router, path string, db *orm.DB, options ...Option) error {
	ctx := router.Config().Context
	if ctx == nil || ambient.From(ctx).App == ambient.From(context.Background()).App {
		return errors.New("auth: the router belongs to no application: use app.Router()")
	}
	s, err := from(ctx)
	if err != nil {
		s = &service{db: db, logins: orm.NewRepo[login](db)}
		ambient.Provide(ambient.From(ctx).App, s)
		ambient.Provide(ambient.From(ctx).App, ambient.CheckSecrets(checkSecret))
	}
	m, err := newMount[T](s, db, options)
	if m != nil {
		err = errors.Join(err, s.checkNew(m))
		s.mounts = append(s.mounts, m)
		earlier, _ := ambient.Service[ambient.Tenants](ctx)
		ambient.Provide(ambient.From(ctx).App, append(slices.Clip(earlier), m.tenants...))
	}
	if err != nil {
		return fmt.Errorf("auth for %s: %w", reflect.TypeFor[T](), err)
	}
	routes[T]{m, orm.NewRepo[T](db)}.declare(router, path)
	return nil
}

// checkNew keeps the users of two models apart: their ids overlap, so their types must not.
func (s *service) checkNew(m *mount) error {
	for _, other := range s.mounts {
		switch at := slices.IndexFunc(m.types, func(name string) bool { return slices.Contains(other.types, name) }); {
		case other.plan == m.plan:
		case other.plan.Name == m.plan.Name:
			return fmt.Errorf("%s is named %s too: give one of them a TypeName method", other.plan.Type, m.plan.Name)
		case at >= 0:
			return fmt.Errorf("%s has the user type %s too", other.plan.Type, m.types[at])
		case len(m.types) == 0 || len(other.types) == 0:
			return fmt.Errorf("beside %s, each model with a UserType method must list its types with auth.Types", other.plan.Type)
		}
	}
	return nil
}

func from(ctx context.Context) (*service, error) {
	if s, ok := ambient.Service[*service](ctx); ok {
		return s, nil
	}
	return nil, errNotMounted
}

// model returns the mount of a model by its name, or nil.
func (s *service) model(name string) *mount {
	if at := slices.IndexFunc(s.mounts, func(m *mount) bool { return m.plan.Name == name }); at >= 0 {
		return s.mounts[at]
	}
	return nil
}

// mountOf takes a user's record, or a pointer to it, and returns a pointer.
func mountOf(ctx context.Context, user any) (*mount, any, error) {
	s, err := from(ctx)
	if err != nil {
		return nil, nil, err
	}
	record := reflect.ValueOf(user)
	if record.Kind() == reflect.Struct {
		record = reflect.New(record.Type())
		record.Elem().Set(reflect.ValueOf(user))
	}
	for _, m := range s.mounts {
		if record.Kind() == reflect.Pointer && record.Type().Elem() == m.plan.Type && !record.IsNil() {
			if m.id(record.Interface()) == nil {
				return nil, nil, fmt.Errorf("auth: the %s has no %s yet: create it first", m.plan.Type, m.plan.Keys[0].Name)
			}
			return m, record.Interface(), nil
		}
	}
	return nil, nil, fmt.Errorf("auth: %T is nil, or no model that warlock.Auth was given", user)
}
