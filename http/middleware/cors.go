package middleware

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/rs/cors"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/internal/endpoint"
)

// CORSOption configures [CORS].
type CORSOption func(*corsSettings)

type corsSettings cors.Options

// Credentials lets pages send cookies. It cannot go with the origin "*".
func Credentials() CORSOption { return func(o *corsSettings) { o.AllowCredentials = true } }

// AllowHeaders limits the request headers that pages may set, which by default are all.
// A page that sends JSON needs Content-Type.
func AllowHeaders(names ...string) CORSOption {
	return func(o *corsSettings) { o.AllowedHeaders = names }
}

// AllowMethods replaces the methods that pages may use: GET, HEAD, POST, PUT, PATCH, DELETE and OPTIONS.
func AllowMethods(methods ...string) CORSOption {
	return func(o *corsSettings) { o.AllowedMethods = methods }
}

// ExposeHeaders lets pages read these headers, besides those that the framework sets.
func ExposeHeaders(names ...string) CORSOption {
	return func(o *corsSettings) { o.ExposedHeaders = append(o.ExposedHeaders, names...) }
}

// PreflightAge is how long a browser may reuse a preflight's answer: 10 minutes by default.
func PreflightAge(age time.Duration) CORSOption {
	return func(o *corsSettings) {
		if o.MaxAge = int(age.Seconds()); o.MaxAge <= 0 {
			o.MaxAge = -1
		}
	}
}

// CORS lets pages from origins call its routes. An origin is a scheme and host
// such as https://shop.example, https://*.shop.example, or "*" for all; with no
// origin, none may. It runs first wherever it is declared, so a preflight meets
// no guard, and a page can read a refusal. Of several policies on one route,
// only the nearest holds.
func CORS(origins []string, options ...CORSOption) whttp.Handler {
	config := corsSettings{
		AllowedMethods: []string{
			http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions,
		},
		AllowedHeaders: []string{"*"},
		ExposedHeaders: []string{
			"Accept-Ranges", "Allow", "Content-Disposition", "Content-Range", "ETag", "Idempotent-Replay", "Location", "Retry-After",
			"WWW-Authenticate", "X-Cache", "X-RateLimit-Limit", "X-RateLimit-Remaining", "X-RateLimit-Reset", "X-Request-Id",
		},
		MaxAge: 600,
	}
	for _, option := range options {
		option(&config)
	}
	var err error
	if config.AllowedOrigins, err = cleanOrigins(origins); len(config.AllowedOrigins) == 0 {
		// The library takes an empty list for everybody.
		config.AllowOriginFunc = func(string) bool { return false }
	}
	// The library compares methods by case, and has defaults of its own for an empty list.
	config.AllowedMethods = []string{strings.ToUpper(strings.Join(config.AllowedMethods, ","))}
	err = errors.Join(err,
		cleanNames(&config.AllowedMethods, "AllowMethods", "method"),
		cleanNames(&config.AllowedHeaders, "AllowHeaders", "header"),
		cleanNames(&config.ExposedHeaders, "ExposeHeaders", "header"),
	)
	policy := cors.New(cors.Options(config))
	return whttp.Func(func(c *whttp.Context) error {
		policy.HandlerFunc(c.Writer(), c.Request())
		return nil
	},
		whttp.RunFirst(), whttp.Attach(endpoint.CORS{}),
		require(err == nil, "middleware.CORS: %w", err),
		require(!config.AllowCredentials || !slices.Contains(config.AllowedOrigins, "*"),
			`middleware.CORS cannot allow credentials from "*": list the origins`),
	)
}

// cleanOrigins spells origins as browsers send them: no trailing slash, and no default port.
func cleanOrigins(origins []string) ([]string, error) {
	var clean []string
	var mistakes []error
	for _, origin := range origins {
		origin = strings.ToLower(strings.TrimSuffix(strings.TrimSpace(origin), "/"))
		u, err := url.Parse(strings.Replace(origin, "://*.", "://any.", 1))
		switch {
		case origin == "":
		case origin == "*":
			clean = append(clean, origin)
		case strings.ContainsFunc(origin, func(r rune) bool { return r > unicode.MaxASCII }):
			mistakes = append(mistakes, fmt.Errorf("%q is not how browsers send it: write the host in its xn-- form", origin))
		case err != nil || u.Host == "" || strings.Contains(u.Host, "*") || u.String() != u.Scheme+"://"+u.Host ||
			strings.HasSuffix(origin, "*.") || strings.HasSuffix(origin, ":"):
			mistakes = append(mistakes, fmt.Errorf("%q is no origin: write it as https://shop.example or https://*.shop.example", origin))
		default:
			clean = append(clean, strings.TrimSuffix(origin, map[string]string{"http": ":80", "https": ":443"}[u.Scheme]))
		}
	}
	return clean, errors.Join(mistakes...)
}

var token = regexp.MustCompile("^[\\w!#$%&'+.^`|~-]+$")

// cleanNames splits entries at their commas, and refuses what no request could match.
func cleanNames(names *[]string, option, kind string) (err error) {
	if *names = slices.Collect(fields.Items(*names)); len(*names) == 0 {
		return fmt.Errorf("%s has no %s", option, kind)
	}
	for _, name := range *names {
		if !token.MatchString(name) && (name != "*" || kind != "header") {
			err = errors.Join(err, fmt.Errorf("%s: %q is no %s", option, name, kind))
		}
	}
	return err
}
