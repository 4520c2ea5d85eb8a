package auth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/validate"
)

type routes[T any] struct {
	*mount
	users *orm.Repo[T]
}

type loggedIn[T any] struct {
	User   *T     `json:"user"`
	Tokens Tokens `json:"tokens"`
}

type current[T any] struct {
	User *T `json:"user"`
}

type refreshInput struct {
	Token string `in:"refreshToken,from=body,trim" validate:"required"`
}

func (r routes[T]) declare(router *whttp.Router, path string) {
	name := strings.ReplaceAll(strings.Trim(path, "/"), "/", ".")
	group := router.Group(path, whttp.Func(noStore))
	open := []whttp.Option{whttp.Public(), whttp.Attach(entrance{})}
	guarded := []whttp.Option{whttp.Use(whttp.Guard(r.guard, whttp.Bearer(), whttp.Errors(http.StatusUnauthorized)))}
	add := func(action Action, method, word, summary string, handler whttp.Handler, options []whttp.Option) {
		if r.has(action) {
			named := []whttp.Option{whttp.Name(strings.TrimPrefix(name+"."+word, ".")), whttp.Summary(summary)}
			group.Method(method, "/"+strings.ReplaceAll(naming.Snake(word), "_", "-"), handler, slices.Concat(named, options, r.forRoutes[action])...)
		}
	}

	add(Register, http.MethodPost, "register", "Create an account and log in",
		whttp.Func(r.register, whttp.Types[T, loggedIn[T]](), whttp.Status(http.StatusCreated), whttp.Errors(http.StatusConflict)), open)
	if r.has(Login) {
		credentials := reflect.StructOf([]reflect.StructField{
			{Name: "Account", Type: reflect.TypeFor[string](), Tag: reflect.StructTag(fmt.Sprintf(`in:"%s,from=body,trim" validate:"required,max=320"`, r.loginBy))},
			{Name: "Password", Type: reflect.TypeFor[string](), Tag: reflect.StructTag(fmt.Sprintf(`in:"%s,from=body" validate:"required"`, inputName(r.password)))},
		})
		add(Login, http.MethodPost, "login", "Log in", whttp.Func(r.login, whttp.Types[whttp.None, loggedIn[T]](),
			func(route *whttp.Route) { route.In = credentials }, whttp.Errors(http.StatusUnauthorized, http.StatusTooManyRequests)), open)
	}
	add(Refresh, http.MethodPost, "refreshToken", "Trade a refresh token for new tokens",
		whttp.Func(r.refreshToken, whttp.Types[refreshInput, Tokens](), whttp.Errors(http.StatusUnauthorized)), open)
	add(Logout, http.MethodPost, "logout", "End this login", whttp.Handle(r.logout), guarded)
	add(LogoutAll, http.MethodPost, "logoutAll", "End every login of the user", whttp.Handle(r.logoutAll), guarded)
	add(Me, http.MethodGet, "me", "Show the current user", whttp.Handle(r.me), guarded)
}

func noStore(c *whttp.Context) error {
	c.Header().Set("Cache-Control", "no-store")
	return nil
}

// challenge adds the header that HTTP asks of every 401.
func challenge(c *whttp.Context, err error) error {
	if errors.Is(err, errCredentials) || errors.Is(err, ErrTokenInvalid) || errors.Is(err, ErrWrongUserType) {
		c.Header().Set("WWW-Authenticate", "Bearer")
	}
	return err
}

func (r routes[T]) guard(c *whttp.Context) error {
	if err := identify(c); err != nil {
		return err
	}
	if _, ours := User[T](c.Context()); !ours {
		return ErrWrongUserType
	}
	return nil
}

func (r routes[T]) register(c *whttp.Context) error {
	c.SetContext(anonymous(c.Context()))
	ctx, user := c.Context(), new(T)
	if err := c.Bind(user); err != nil {
		return err
	}
	if err := r.checkNewUser(ctx, user); err != nil {
		return err
	}
	err := r.db.Tx(ctx, func(ctx context.Context) (err error) {
		if err := r.users.Create(ctx, user); err != nil {
			return err
		}
		// The type counts as it was stored, after the model's defaults and hooks.
		if user, err = r.users.Find(ctx, r.id(user)); err == nil && !slices.Contains(r.registrable, r.typeOf(user)) {
			return errCannotRegister
		}
		return err
	})
	if err != nil {
		return err
	}
	return r.welcome(c, user, text(r.password, user))
}

// checkNewUser holds whatever rules the model has: unique_in sees the account before its case is folded.
func (r routes[T]) checkNewUser(ctx context.Context, user *T) error {
	account := text(r.account, user)
	switch {
	case fold(account) == "":
		return validate.Fail("required").At(r.account.Input)
	case text(r.password, user) == "":
		return validate.Fail("required").At(r.password.Input)
	}
	taken, err := r.findAccount(ctx, account)
	if taken != nil {
		return validate.Fail("unique_in").At(r.account.Input)
	}
	return err
}

func (r routes[T]) login(c *whttp.Context) error {
	c.SetContext(anonymous(c.Context()))
	in := reflect.New(c.Route().In)
	if err := c.Bind(in.Interface()); err != nil {
		return err
	}
	user, hash, err := r.verify(c.Context(), in.Elem().Field(0).String(), in.Elem().Field(1).String())
	if err != nil {
		return challenge(c, err)
	}
	return r.welcome(c, user, hash)
}

func (r routes[T]) welcome(c *whttp.Context, user *T, hash string) error {
	tokens, err := r.issue(c.Context(), user, hash)
	if err != nil {
		return challenge(c, err)
	}
	c.SetContext(r.as(c.Context(), user))
	shown, err := r.me(c.Context(), whttp.None{})
	if err != nil {
		return err
	}
	return c.Send(&loggedIn[T]{shown.User, tokens})
}

func (r routes[T]) refreshToken(c *whttp.Context) error {
	var in refreshInput
	if err := c.Bind(&in); err != nil {
		return err
	}
	tokens, err := r.refresh(c.Context(), in.Token)
	if err != nil {
		return challenge(c, err)
	}
	return c.Send(&tokens)
}

// A client often leaves the page as it logs out, so these two do not stop when it hangs up.
func (r routes[T]) logout(ctx context.Context, _ whttp.None) (whttp.None, error) {
	current := sessionOf(ctx)
	if current == nil {
		return whttp.None{}, ErrTokenMissing
	}
	return whttp.None{}, current.mount.end(context.WithoutCancel(ctx), current.user.Record, orm.Where{"id": current.login})
}

func (r routes[T]) logoutAll(ctx context.Context, _ whttp.None) (whttp.None, error) {
	user, _ := User[T](ctx)
	return whttp.None{}, Revoke(context.WithoutCancel(ctx), user)
}

// me reads the user again, since the model's resolvers saw no caller when the guard read it.
func (r routes[T]) me(ctx context.Context, _ whttp.None) (current[T], error) {
	user, ours := User[T](ctx)
	if !ours {
		return current[T]{}, ErrWrongUserType
	}
	user, err := findUser(ctx, r.mount, r.users, r.id(user))
	return current[T]{user}, orInvalid(err)
}
