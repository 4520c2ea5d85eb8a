// Package settings reads the framework's own settings, and refuses those that
// are unsafe together.
package settings

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // APP_TIMEZONE must work in an image that has no zone files.

	"github.com/warlock/warlock/kit/config"
)

// Settings are documented in docs/deployment.md.
type Settings struct {
	Name     string         `env:"APP_NAME"`
	Locale   string         `env:"APP_LOCALE"`
	Locales  []string       `env:"APP_LOCALES"`
	Zone     *time.Location `env:"APP_TIMEZONE"`
	BaseURL  string         `env:"BASE_URL"`
	LogLevel slog.Level     `env:"LOG_LEVEL" envDefault:"info"`

	Host            string        `env:"HTTP_HOST"`
	HTTPPort        *uint16       `env:"HTTP_PORT"`
	Port            uint16        `env:"PORT" envDefault:"3000"`
	AccessLog       bool          `env:"HTTP_ACCESS_LOG" envDefault:"true"`
	BodyLimit       config.Size   `env:"HTTP_BODY_LIMIT"`
	UploadLimit     config.Size   `env:"HTTP_UPLOAD_LIMIT"`
	TrustedProxies  []string      `env:"TRUSTED_PROXIES"`
	CORSOrigins     []string      `env:"CORS_ORIGINS"`
	Docs            *bool         `env:"API_DOCS"`
	ShutdownTimeout time.Duration `env:"SHUTDOWN_TIMEOUT" envDefault:"25s"`

	DatabaseURL   config.Secret `env:"DATABASE_URL"`
	CacheURL      config.Secret `env:"CACHE_URL"`
	CacheMaxBytes config.Size   `env:"CACHE_MAX_BYTES"`
	StorageURL    config.Secret `env:"STORAGE_URL"`
	MailURL       config.Secret `env:"MAIL_URL"`
	MailFrom      string        `env:"MAIL_FROM"`
	BrokerURL     config.Secret `env:"BROKER_URL"`

	EncryptionKey config.Secret `env:"APP_ENCRYPTION_KEY"`
	HMACKey       config.Secret `env:"APP_HMAC_KEY"`

	Environment config.Environment
	// Assumed is true when APP_ENV is not set, so that development is only a guess.
	Assumed bool
}

// Read returns usable settings even with an error, which joins every mistake.
func Read(source *config.Source) (Settings, error) {
	s, err := config.Parse[Settings](source)
	_, stated := source.Lookup("APP_ENV")
	s.Environment, s.Assumed = source.Environment(), !stated
	s.Name = cmp.Or(s.Name, "app")
	s.BaseURL = strings.TrimRight(s.BaseURL, "/")
	if s.HTTPPort != nil {
		s.Port = *s.HTTPPort
	}
	if s.Host == "" && !s.Production() {
		s.Host = "127.0.0.1"
	}
	if s.Docs == nil {
		s.Docs = new(!s.Production())
	}
	return s, errors.Join(err, s.checkBaseURL(), s.checkAssumption(), s.checkKeys())
}

// Production reports whether the safe defaults apply.
func (s Settings) Production() bool { return s.Environment == config.Production }

// Addr is where the server listens.
func (s Settings) Addr() string {
	return net.JoinHostPort(strings.Trim(s.Host, "[]"), strconv.Itoa(int(s.Port)))
}

func (s Settings) checkBaseURL() error {
	parsed, err := url.Parse(s.BaseURL)
	if s.BaseURL == "" || (err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Host != "" &&
		parsed.User == nil && parsed.RawQuery == "" && parsed.Fragment == "") {
		return nil
	}
	return errors.New("BASE_URL must be an http or https address with no user or query, such as https://api.example.com")
}

// checkAssumption stops a deployment that forgot APP_ENV from running with
// development's generated secrets and open routes.
func (s Settings) checkAssumption() error {
	if !s.Assumed {
		return nil
	}
	const fix = "but APP_ENV is not set: set APP_ENV=production, or APP_ENV=development if that is meant"
	var mistakes []error
	if !isLocal(s.Host) {
		mistakes = append(mistakes, fmt.Errorf("HTTP_HOST=%s is open to other machines, %s", s.Host, fix))
	}
	if isRemote(s.DatabaseURL.Reveal()) {
		mistakes = append(mistakes, errors.New("DATABASE_URL is on another machine, "+fix))
	}
	return errors.Join(mistakes...)
}

func isLocal(host string) bool {
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return strings.EqualFold(host, "localhost") || (err == nil && address.Unmap().IsLoopback())
}

// isRemote leaves a URL that it cannot read to the database, which explains it better.
func isRemote(databaseURL string) bool {
	parsed, err := url.Parse(databaseURL)
	if err != nil || strings.HasPrefix(parsed.Scheme, "sqlite") || parsed.Scheme == "file" {
		return false
	}
	for host := range strings.SplitSeq(parsed.Host+","+parsed.Query().Get("host"), ",") {
		if name, _, err := net.SplitHostPort(host); err == nil {
			host = name
		}
		if host != "" && !strings.HasPrefix(host, "/") && !isLocal(host) {
			return true
		}
	}
	return false
}

// checkKeys refuses placeholders such as 000…0. A random key of 64 hex digits
// has fewer than ten different ones about once in a trillion.
func (s Settings) checkKeys() error {
	var mistakes []error
	for name, key := range map[string]config.Secret{"APP_ENCRYPTION_KEY": s.EncryptionKey, "APP_HMAC_KEY": s.HMACKey} {
		distinct := map[rune]bool{}
		for _, digit := range key.Reveal() {
			distinct[digit] = true
		}
		if s.Production() && len(distinct) > 0 && len(distinct) < 10 {
			mistakes = append(mistakes, fmt.Errorf("%s is too easy to guess: make one with openssl rand -hex 32", name))
		}
	}
	return errors.Join(mistakes...)
}
