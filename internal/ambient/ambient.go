// Package ambient is what a context carries between the framework's floors.
// Everything sits in one struct, so that reading it costs one lookup.
package ambient

import (
	"context"
	"sync/atomic"
)

// Values is the state of one request, job or command. It is read-only once its
// context is shared; only the locale may change, through [Values.SetLocale].
type Values struct {
	// App is never nil: outside an app it is an empty one.
	App       *App
	RequestID string
	// Params are the route's path parameters.
	Params []Param
	// User is nil for an anonymous caller.
	User *User
	// Scopes hold one value per name. Replace the slice; never write into it.
	Scopes   []Scope
	Unscoped bool
	// AfterCommit defers work until the enclosing transaction commits.
	// It is nil outside a transaction.
	AfterCommit func(work func(context.Context))
	// Outgoing runs after the app's own outgoing steps.
	Outgoing Outgoing
	// ISOTimes has the date cast show ISO text, whatever forms its tag asks for.
	ISOTimes bool

	locale *localeCell
}

// Param is one path parameter.
type Param struct{ Name, Value string }

// User is the authenticated caller. ID is the value of its primary key, and
// Record a pointer to its model.
type User struct {
	Type   string
	ID     any
	Record any
	// Tenants names the scopes that the context has only through this user.
	Tenants []string
	// Confirm, unless nil, fails in a context whose scopes have moved away from the user.
	Confirm func(context.Context) error
}

// Scope is the value that rows of a named scope must hold.
type Scope struct {
	Name  string
	Value any
}

// localeCell is shared by every context derived from the one that made it, so
// that a change made deep in a handler reaches the encoder.
type localeCell struct {
	initial string
	changed atomic.Pointer[string]
}

// Carrier is the context that holds values. A caller with memory of its own to
// allocate can put one there, and fill it with [Carrier.DeriveWithLocale].
type Carrier struct {
	context.Context
	values Values
	cell   localeCell
}

type key struct{}

// Value implements [context.Context].
func (c *Carrier) Value(k any) any {
	if _, ours := k.(key); ours {
		return &c.values
	}
	return c.Context.Value(k)
}

var none = &Values{App: &App{}}

// From returns the values of ctx, never nil. The caller must not change them.
func From(ctx context.Context) *Values {
	if c, ok := ctx.(*Carrier); ok {
		return &c.values
	}
	if v, ok := ctx.Value(key{}).(*Values); ok {
		return v
	}
	return none
}

// Derive returns a child context with a copy of the values, which the caller
// fills in before it shares the context.
func Derive(ctx context.Context) (context.Context, *Values) {
	c := &Carrier{Context: ctx, values: *From(ctx)}
	return c, &c.values
}

// DeriveWithLocale is [Derive] for a child that has a locale of its own.
func DeriveWithLocale(ctx context.Context, locale string) (context.Context, *Values) {
	return new(Carrier).DeriveWithLocale(ctx, locale)
}

// DeriveWithLocale makes an unused carrier that child.
func (c *Carrier) DeriveWithLocale(ctx context.Context, locale string) (context.Context, *Values) {
	c.Context, c.values, c.cell.initial = ctx, *From(ctx), locale
	c.values.locale = &c.cell
	return c, &c.values
}

// Locale is the chosen locale, or "" when none was chosen.
func (v *Values) Locale() string {
	if v.locale == nil {
		return ""
	}
	if changed := v.locale.changed.Load(); changed != nil {
		return *changed
	}
	return v.locale.initial
}

// SetLocale changes the locale of every context that shares it. It reports
// false when there is none to change.
func (v *Values) SetLocale(locale string) bool {
	if v.locale == nil {
		return false
	}
	v.locale.changed.Store(&locale)
	return true
}

// Param returns a path parameter.
func (v *Values) Param(name string) (string, bool) {
	for _, p := range v.Params {
		if p.Name == name {
			return p.Value, true
		}
	}
	return "", false
}

// Scope returns the value of a named scope.
func (v *Values) Scope(name string) (any, bool) {
	for _, s := range v.Scopes {
		if s.Name == name {
			return s.Value, true
		}
	}
	return nil, false
}

// SetScope adds or replaces a scope in values that are not shared yet.
func (v *Values) SetScope(name string, value any) {
	scopes := make([]Scope, 0, len(v.Scopes)+1)
	for _, s := range v.Scopes {
		if s.Name != name {
			scopes = append(scopes, s)
		}
	}
	v.Scopes = append(scopes, Scope{name, value})
}
