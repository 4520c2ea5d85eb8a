package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth/internal/throttle"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx"
)

// mount is one user model with its settings. A user is a pointer to a record of it.
type mount struct {
	*service
	settings
	plan *reflectx.Plan
	// account holds what users log in with, and lookup is it or its digest. These and password may be nil.
	account, lookup, password *reflectx.Field
	scopes                    []string
	throttle                  *throttle.Throttle

	find   func(ctx context.Context, id any) (user any, err error)
	idText func(user any) string
}

type typed interface{ UserType() string }

// newMount returns a mount even with mistakes, where it can, so that guards do not add theirs.
func newMount[T any](s *service, db *orm.DB, options []Option) (*mount, error) {
	plan, err := reflectx.For[T]()
	if err != nil {
		return nil, err
	}
	if len(plan.Keys) != 1 || plan.Type != reflect.TypeFor[T]() || db != s.db {
		return nil, errors.New("a user is a struct with exactly one primary key, in the same database as the app's other users")
	}
	repo := orm.NewRepo[T](db)
	m := &mount{service: s, plan: plan, settings: settings{
		model: plan.Type, loginBy: "email", offered: All &^ Register, forRoutes: map[Action][]whttp.Option{},
		accessFor: time.Hour, refreshFor: 7 * 24 * time.Hour, failures: 5, window: 15 * time.Minute,
	}}
	m.find = func(ctx context.Context, id any) (any, error) { return findUser(ctx, m, repo, id) }
	m.idText = func(user any) string { return repo.ID(user.(*T)) }
	for _, option := range options {
		option(&m.settings)
	}
	m.throttle = &throttle.Throttle{Failures: m.failures, Window: m.window}
	m.findFields()
	m.checkTypes()
	m.checkTenants()
	if m.mistakes != nil {
		return m, m.mistakes
	}

	hooks := orm.Hooks[T]{
		AfterUpdate: func(ctx context.Context, user, old *T) error { return m.passwordChanged(ctx, user, old) },
		AfterDelete: func(ctx context.Context, user *T) error { return m.revoke(ctx, user) },
	}
	if m.account != nil {
		hooks.BeforeCreate = func(_ context.Context, user *T) error { m.foldAccount(user); return nil }
		hooks.BeforeUpdate = func(_ context.Context, user, old *T) error {
			if text(m.account, user) != text(m.account, old) {
				m.foldAccount(user)
			}
			return nil
		}
	}
	repo.Hook(hooks)
	return m, nil
}

func (m *mount) findFields() {
	var names []string
	var hashed []*reflectx.Field
	for _, f := range m.plan.Fields {
		if f.Tags.Scope != "" {
			m.scopes = append(m.scopes, f.Tags.Scope)
		}
		switch {
		case f.Virtual || (f.Type.Kind() != reflect.String && (f.Type.Kind() != reflect.Pointer || f.Type.Elem().Kind() != reflect.String)):
		case f.Tags.Save != nil && f.Tags.Save.Hash:
			hashed = append(hashed, f)
		case inputName(f) == m.loginBy:
			m.account, m.lookup = f, f
		default:
			names = append(names, inputName(f))
		}
	}
	if at := slices.IndexFunc(hashed, func(f *reflectx.Field) bool { return len(hashed) == 1 || inputName(f) == "password" }); at >= 0 {
		m.password = hashed[at]
	}
	if !m.has(Login | Register) {
		m.account = nil
		return
	}
	if m.password == nil {
		m.fail(`logging in needs one string field with save:"hash", or among several one named password`)
	}
	if m.account == nil {
		m.fail("there is no string field %s to log in with, which auth.LoginBy chooses%s", m.loginBy, suggest.Hint(m.loginBy, names))
		return
	}
	for _, f := range m.plan.Fields {
		if f.Tags.Save != nil && f.Tags.Save.HMAC == m.account.Name {
			m.lookup = f
		}
	}
	if save := m.lookup.Tags.Save; save != nil && save.Encrypt {
		m.fail(`%s is encrypted, so it cannot be looked up: add a field with save:"hmac=%[1]s"`, m.account.Name)
	}
	if m.has(Register) && m.password != nil && (m.account.Input == "" || m.password.Input == "") {
		m.fail("registering needs %s and %s to take input: give each a validate tag", m.account.Name, m.password.Name)
	}
}

func inputName(f *reflectx.Field) string { return cmp.Or(f.Input, f.Tags.Name) }

func (m *mount) checkTypes() {
	record := reflect.New(m.plan.Type)
	_, varies := record.Interface().(typed)
	switch {
	case !varies && (record.MethodByName("UserType").IsValid() || m.types != nil):
		m.fail("user types need a method UserType() string")
	case !varies:
		m.types, m.registrable = []string{m.plan.Name}, append(m.registrable, m.plan.Name)
	case m.has(Register) && len(m.registrable) == 0:
		m.fail(`name the user types that anyone may sign up as: auth.Registration("customer")`)
	}
	for _, name := range m.registrable {
		if m.types != nil && !slices.Contains(m.types, name) {
			m.fail("auth.Registration names the user type %q, which there is not%s", name, suggest.Hint(name, m.types))
		}
	}
}

func (m *mount) checkTenants() {
	for _, name := range m.tenants {
		if name == "" || !slices.Contains(m.scopes, name) {
			m.fail("auth.Tenant needs a field of the user with scope:%q%s", name, suggest.Hint(name, m.scopes))
		}
	}
}

func (m *mount) typeOf(user any) string {
	if varying, ok := user.(typed); ok {
		return cmp.Or(varying.UserType(), m.plan.Name)
	}
	return m.plan.Name
}

// checkType refuses a type that is not the model's own, and so may be another model's.
func (m *mount) checkType(user any) error {
	if name := m.typeOf(user); m.types != nil && !slices.Contains(m.types, name) {
		return ErrWrongUserType.WithCause(fmt.Errorf("the user type %q is not among auth.Types %v", name, m.types))
	}
	return nil
}

// value returns a field of a user behind its pointer, or the zero Value.
func value(f *reflectx.Field, user any) reflect.Value {
	if f == nil {
		return reflect.Value{}
	}
	v, ok := f.Value(reflect.ValueOf(user).Elem())
	if !ok {
		return reflect.Value{}
	}
	return reflect.Indirect(v)
}

func text(f *reflectx.Field, user any) string {
	if v := value(f, user); v.IsValid() {
		return v.String()
	}
	return ""
}

// id is the user's key, or nil before it has one.
func (m *mount) id(user any) any {
	if v := value(m.plan.Keys[0], user); v.IsValid() && !v.IsZero() {
		return v.Interface()
	}
	return nil
}

func fold(account string) string { return strings.ToLower(strings.TrimSpace(account)) }

// foldAccount makes the exact comparison of an index or a digest one that ignores case.
func (m *mount) foldAccount(user any) {
	if v := value(m.account, user); v.IsValid() {
		v.SetString(fold(v.String()))
	}
}

// column is the name under which a field of the model is stored.
func (m *mount) column(ctx context.Context, f *reflectx.Field) string {
	for _, stored := range m.db.Bun(ctx).Dialect().Tables().Get(m.plan.Type).Fields {
		if slices.Equal(stored.Index, f.Index) {
			return stored.Name
		}
	}
	return f.Name
}
