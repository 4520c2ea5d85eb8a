package app

import (
	"cmp"
	"fmt"
	"net/url"
	"path/filepath"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/app/lifecycle"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/mail"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/storage"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite" // The default database.
	"github.com/warlock/warlock/reflectx/validate"
)

// open makes and provides a service, from the fallback when the setting does not work.
func open[T any](a *App, setting, value, fallback string, opener func(string) (T, error)) T {
	service, err := opener(cmp.Or(value, fallback))
	if err != nil {
		a.Fail(fmt.Errorf("%s: %w", setting, err))
		// If this fails too, the first error already says why.
		service, _ = opener(fallback)
	}
	ambient.Provide(a.Ambient, service)
	return service
}

func (a *App) openServices() {
	s := a.Settings
	var err error
	if a.Messages, err = i18n.NewBundle(i18n.Default(s.Locale), i18n.Offer(s.Locales...)); err != nil {
		a.Fail(fmt.Errorf("APP_LOCALE, APP_LOCALES: %w", err))
		a.Messages, _ = i18n.NewBundle()
	}
	a.Ambient.Locale = a.Messages.DefaultLocale()
	ambient.Provide(a.Ambient, a.Messages)

	keys, err := crypt.New(s.EncryptionKey.Reveal(), s.HMACKey.Reveal(), a.options.Crypt...)
	if err != nil {
		a.Fail(err)
		keys, _ = crypt.New("", "")
	}
	ambient.Provide(a.Ambient, keys)

	a.Cache = open(a, "CACHE_URL", s.CacheURL.Reveal(), "", func(url string) (*cache.Cache, error) {
		return cache.Open(url, cache.Prefix(s.Name), cache.MaxBytes(int64(s.CacheMaxBytes)))
	})
	embedded := "sqlite:" + (&url.URL{Path: filepath.ToSlash(a.Source.StoragePath("app.db"))}).EscapedPath()
	a.DB = open(a, "DATABASE_URL", s.DatabaseURL.Reveal(), embedded, func(url string) (*orm.DB, error) {
		return orm.Open(url, append([]orm.Option{orm.Keys(keys), orm.Cache(a.Cache)}, a.options.Database...)...)
	})
	a.Disk = open(a, "STORAGE_URL", s.StorageURL.Reveal(), "", func(url string) (*storage.Disk, error) {
		return storage.Open(url, storage.Folder(a.Source.StoragePath("files")), storage.Secret(cmp.Or(s.HMACKey, s.EncryptionKey).Reveal()))
	})
	a.Broker = open(a, "BROKER_URL", s.BrokerURL.Reveal(), "", func(url string) (*broker.Broker, error) {
		return broker.Open(url, append([]broker.Option{broker.Prefix(s.Name), broker.Standby()}, a.options.Broker...)...)
	})
	a.Mailer = a.openMailer()

	ambient.Provide(a.Ambient, ambient.AddConnector(func(c ambient.Connector) { a.Register(Module{Connectors: []lifecycle.Connector{c}}) }))
	a.Validator, a.Profiler, a.UseCases = validate.New(a.DB), measure.NewProfiler(measure.Config{}), new(usecase.Runtime)
	ambient.Provide(a.Ambient, a.Validator)
	ambient.Provide(a.Ambient, a.Profiler)
	ambient.Provide(a.Ambient, a.UseCases)
}

func (a *App) openMailer() *mail.Mailer {
	options := []mail.Option{mail.Sender(a.Settings.MailFrom)}
	if !a.Settings.Production() {
		options = append(options, mail.Development())
	}
	mailer, err := mail.Open(a.Settings.MailURL.Reveal(), append(options, a.options.Mail...)...)
	if err != nil {
		a.Fail(fmt.Errorf("MAIL_URL, MAIL_FROM: %w", err))
		mailer, _ = mail.Open("")
	}
	ambient.Provide(a.Ambient, mailer)
	return mailer
}
