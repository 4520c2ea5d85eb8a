package auth

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/kit/errs"
)

// Required returns a guard that lets in users of these types, or without any, of all.
// It sets the current user, and the scope named after the user's type to its id.
func Required(types ...string) whttp.Handler {
	types = slices.Clone(types)
	return whttp.Guard(func(c *whttp.Context) error {
		if err := identify(c); err != nil || Is(c.Context(), types...) {
			return err
		}
		return ErrWrongUserType
	}, whttp.Bearer(), whttp.Errors(http.StatusUnauthorized), mounted(types))
}

// Optional returns a guard that also lets in callers without a token. A token that
// does not work is still refused, so that its client knows to refresh it.
func Optional() whttp.Handler {
	return whttp.Guard(func(c *whttp.Context) error {
		c.Vary("Authorization")
		err := identify(c)
		// Clients send their expired token along when they ask for a new one.
		_, givesTokens := whttp.Attached[entrance](c.Route())
		if errors.Is(err, ErrTokenMissing) || (givesTokens && errs.Status(err) == http.StatusUnauthorized) {
			c.Header().Del("WWW-Authenticate")
			return nil
		}
		return err
	}, whttp.Bearer(), whttp.Optional(), whttp.Errors(http.StatusUnauthorized), mounted(nil))
}

// entrance marks the routes that give tokens.
type entrance struct{}

func identify(c *whttp.Context) error {
	signed, _ := bearer(c.Request().Header.Get("Authorization"))
	var err error
	if current := sessionOf(c.Context()); current != nil && current.token == signed {
		err = current.checkScopes(c.Context())
	} else if ctx, refusal := authenticate(c.Context(), signed); refusal != nil {
		err = refusal
	} else {
		c.SetContext(ctx)
	}
	if errors.Is(err, ErrTokenInvalid) {
		c.Header().Set("WWW-Authenticate", `Bearer error="invalid_token"`)
	}
	return err
}

// bearer returns the token of an Authorization header, and false for any other scheme.
func bearer(header string) (string, bool) {
	scheme, signed, _ := strings.Cut(strings.TrimSpace(header), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return strings.TrimSpace(signed), true
}

func mounted(types []string) whttp.Option {
	return whttp.Check(func(ctx context.Context, _ *whttp.Route) error {
		s, err := from(ctx)
		if err != nil {
			return err
		}
		var known []string
		for _, m := range s.mounts {
			if m.types == nil {
				return nil
			}
			known = append(known, m.types...)
		}
		for _, name := range types {
			if !slices.Contains(known, name) {
				err = errors.Join(err, fmt.Errorf("auth: there is no user type %q%s", name, suggest.Hint(name, known)))
			}
		}
		return err
	})
}
