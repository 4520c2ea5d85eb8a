package auth

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	whttp "github.com/warlock/warlock/http"
)

// Action is a set of routes. Join them with |.
type Action uint8

// The routes.
const (
	Register Action = 1 << iota
	Login
	Refresh
	Logout
	LogoutAll
	Me
	All = Register | Login | Refresh | Logout | LogoutAll | Me
)

// Option changes what [Mount] declares.
type Option func(*settings)

type settings struct {
	model                 reflect.Type
	loginBy               string
	offered, omitted      Action
	types, registrable    []string
	tenants               []string
	accessFor, refreshFor time.Duration
	failures              int
	window                time.Duration
	allow                 []func(ctx context.Context, user any) error
	forRoutes             map[Action][]whttp.Option
	mistakes              error
}

func (s *settings) has(actions Action) bool { return s.offered&^s.omitted&actions != 0 }

func (s *settings) fail(format string, args ...any) {
	s.mistakes = errors.Join(s.mistakes, fmt.Errorf(format, args...))
}

// Tenant has a user bring the scope of this name, such as that of its organisation: guards and
// [WithUser] set it to the user's own field with that scope tag. A zero value reaches no rows.
func Tenant(scope string) Option {
	return func(s *settings) { s.tenants = append(s.tenants, scope) }
}

// LoginBy names the field that users log in with, as clients spell it. It is email by default.
func LoginBy(name string) Option { return func(s *settings) { s.loginBy = name } }

// Types lists what the model's UserType method can return, so that a guard's
// misspelt type stops start-up. A user of any other type is refused.
func Types(types ...string) Option { return func(s *settings) { s.types = append(s.types, types...) } }

// Registration adds the register route, which takes what the model's own tags allow.
// A model with a UserType method must name the types that anyone may sign up as.
func Registration(types ...string) Option {
	return func(s *settings) { s.offered, s.registrable = s.offered|Register, append(s.registrable, types...) }
}

// Except leaves these routes out.
func Except(actions Action) Option { return func(s *settings) { s.omitted |= actions } }

// Route gives route options to these routes, such as a rate limit through whttp.Use.
func Route(actions Action, options ...whttp.Option) Option {
	return func(s *settings) {
		for action := Register; action <= Me; action <<= 1 {
			if actions&action != 0 {
				s.forRoutes[action] = append(s.forRoutes[action], options...)
			}
		}
	}
}

// Allow adds a check that runs whenever a user is about to get tokens: at login once
// the password is right, after registering, at each refresh, and in [Issue]. Its error is the answer.
func Allow[T any](check func(ctx context.Context, user *T) error) Option {
	return func(s *settings) {
		if t := reflect.TypeFor[T](); t != s.model || check == nil {
			s.fail("auth.Allow needs a function for %s, and has one for %s", s.model, t)
		}
		s.allow = append(s.allow, func(ctx context.Context, user any) error { return check(ctx, user.(*T)) })
	}
}

// Lifetimes sets how long tokens last: by default an hour, and seven days.
func Lifetimes(access, refresh time.Duration) Option {
	return func(s *settings) {
		if s.accessFor, s.refreshFor = access, refresh; min(access, refresh) < time.Second {
			s.fail("auth.Lifetimes takes durations of a second or more")
		}
	}
}

// Throttle sets how many logins may fail for one account from one address: by default 5 in 15 minutes.
func Throttle(failures int, window time.Duration) Option {
	return func(s *settings) {
		if s.failures, s.window = failures, window; failures < 1 || window < time.Second {
			s.fail("auth.Throttle takes 1 or more failures, in a second or more")
		}
	}
}
