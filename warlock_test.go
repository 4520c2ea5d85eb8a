package warlock_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/kit/broker"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/migrate"
	"github.com/warlock/warlock/reflectx/resolve"
	wtest "github.com/warlock/warlock/testing"
)

type Note struct {
	ID     int64  `bun:",pk,autoincrement" res:"id"`
	Text   string `res:"text" validate:"required"`
	Author string `res:"author" in:""`
}

var notes = warlock.CRUD[Note]("/notes", rest.Public(rest.All))

func Example() {
	app := warlock.New(warlock.OmitRoutes("health", "ready", "uploads"), warlock.Set("API_DOCS", "off"))
	app.Register(warlock.CRUD[Note]("/notes", rest.Only(rest.Reads)))

	// A program calls app.Main(), which reads the command from its arguments.
	if err := app.Run(context.Background(), "routes"); err != nil {
		panic(err)
	}
	// Output:
	// METHOD  PATH        NAME        ACCESS  HANDLER
	// GET     /notes      notes.list  open    rest[warlock_test.Note]
	// GET     /notes/:id  notes.show  open    rest[warlock_test.Note]
}

// newApp keeps its files under root, and takes settings as NAME=value.
func newApp(t *testing.T, root string, out io.Writer, settings string, modules ...warlock.Module) *warlock.App {
	options := []warlock.Option{warlock.Config(config.FromMap(nil).WithRoot(root)), warlock.Streams(nil, out, t.Output())}
	for _, pair := range strings.Fields(settings) {
		name, value, _ := strings.Cut(pair, "=")
		options = append(options, warlock.Set(name, value))
	}
	app := warlock.New(options...)
	app.Register(modules...)
	t.Cleanup(func() { assert.NoError(t, app.Stop(context.Background())) })
	return app
}

func call(handler http.Handler, method, target, body string) *httptest.ResponseRecorder {
	request, answer := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	handler.ServeHTTP(answer, request)
	return answer
}

func TestAllMistakesAreReportedTogetherAndOnce(t *testing.T) {
	t.Parallel()
	type badCast struct {
		ID int `bun:",pk" res:"id,cast=strnig"`
	}
	type badRule struct {
		ID   int    `bun:",pk" res:"id"`
		Name string `validate:"requierd"`
	}
	root := t.TempDir()
	app := newApp(t, root, nil, "CACHE_URL=redis://:hunter2@localhost HTTP_PORT=x",
		warlock.CRUD[badCast]("/a"), warlock.CRUD[badRule]("/b"), notes, notes,
		warlock.Module{Name: "payments", Setup: func(*warlock.App) error { return errors.New("no key") }})

	err := app.Start(t.Context())
	require.Error(t, err)
	for _, want := range []string{"did you mean string?", "did you mean required?", "module payments: no key", "kit/cache/redis", "HTTP_PORT"} {
		assert.Equal(t, 1, strings.Count(err.Error(), want), "%s in\n%s", want, err)
	}
	assert.ErrorContains(t, err, "GET /notes")
	assert.NotContains(t, err.Error(), "hunter2")
	assert.Equal(t, 500, call(app.Handler(), "GET", "/notes", "").Code)
	assert.NoDirExists(t, root+"/storage")
	assert.Panics(t, func() { app.Register(notes) })
}

func TestDataOutlastsARestartAndTheAppMountsInAnotherServer(t *testing.T) {
	t.Parallel()
	root := t.TempDir() + "/a b#?"
	first := newApp(t, root, nil, "", notes)
	require.NoError(t, first.Start(t.Context()))
	mux := http.NewServeMux()
	mux.Handle("/api/", http.StripPrefix("/api", first.Handler()))
	assert.Equal(t, "/api/notes/1", call(mux, "POST", "/api/notes", `{"text":"kept"}`).Header().Get("Location"))
	require.NoError(t, first.Stop(t.Context()))
	assert.ErrorContains(t, first.Start(t.Context()), "cannot start again")

	second := newApp(t, root, nil, "", notes)
	require.NoError(t, second.Start(t.Context()))
	assert.Contains(t, call(second.Handler(), "GET", "/notes/1", "").Body.String(), "kept")
	for _, private := range []string{"/uploads/../app.db", "/uploads/%2e%2e/secrets.json", "/uploads/app.db", "/public/x"} {
		assert.GreaterOrEqual(t, call(second.Handler(), "GET", private, "").Code, 400, private)
	}
	assert.FileExists(t, root+"/storage/app.db")
}

func TestProduction(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	production := func(modules ...warlock.Module) *warlock.App {
		return newApp(t, root, t.Output(), "APP_ENV=production", modules...)
	}
	assert.ErrorContains(t, production(notes).Start(t.Context()), "migrate")
	require.NoError(t, production(notes).Run(t.Context(), "migrate"))

	app := production(notes)
	require.NoError(t, app.Start(t.Context()))
	assert.Equal(t, 200, call(app.Handler(), "GET", "/notes", "").Code)
	assert.Equal(t, 404, call(app.Handler(), "GET", "/openapi.json", "").Code)
	assert.NoFileExists(t, root+"/storage/secrets.json")

	type photo struct {
		ID   int64  `bun:",pk" res:"id"`
		Path string `res:"path,cast=uploadsUrl"`
	}
	assert.ErrorContains(t, production(warlock.CRUD[photo]("/photos", rest.Public(rest.All))).Start(t.Context()), "set BASE_URL")
}

func TestErrorsAreRevealedOnlyWhenDevelopmentIsStated(t *testing.T) {
	t.Parallel()
	failing := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Get("/", whttp.Func(func(*whttp.Context) error { return errors.New("inner detail") }))
		return nil
	}}
	for settings, revealed := range map[string]bool{"": false, "APP_ENV=test": false, "APP_ENV=dev": false, "APP_ENV=development": true} {
		body := call(newApp(t, t.TempDir(), nil, settings, failing).Handler(), "GET", "/", "").Body.String()
		assert.Equal(t, revealed, strings.Contains(body, "inner detail"), settings)
	}
}

type connector struct {
	name            string
	late            bool
	log             *[]string
	failure, health error
}

func (c *connector) Name() string                { return c.name }
func (c *connector) Late() bool                  { return c.late }
func (c *connector) Check(context.Context) error { return c.health }

func (c *connector) Start(ctx context.Context) error {
	*c.log = append(*c.log, "+"+c.name)
	return c.failure
}

func (c *connector) Stop(context.Context) error {
	*c.log = append(*c.log, "-"+c.name)
	return nil
}

func TestAFailedStartStopsWhatHadStarted(t *testing.T) {
	t.Parallel()
	var log []string
	app := newApp(t, t.TempDir(), nil, "", warlock.Module{Connectors: []warlock.Connector{
		&connector{name: "worker", late: true, log: &log, failure: io.ErrClosedPipe}, &connector{name: "queue", log: &log}, &connector{name: "search", log: &log},
	}})
	err := app.Start(t.Context())
	assert.ErrorIs(t, err, io.ErrClosedPipe)
	assert.ErrorContains(t, err, "start worker")
	assert.Equal(t, []string{"+queue", "+search", "+worker", "-search", "-queue"}, log)
	assert.Error(t, app.DB().Check(t.Context()))
}

func TestACommandStartsOnlyWhatItNeeds(t *testing.T) {
	t.Parallel()
	var log []string
	var out strings.Builder
	type input struct {
		Text string `in:",from=param" validate:"required"`
	}
	add := command.New("notes.add", "Add a note", func(ctx context.Context, in input) error {
		return orm.NewRepo[Note](orm.From(ctx)).Create(ctx, &Note{Text: in.Text})
	}, command.Needs("database", "queue"))
	module := warlock.Module{
		Commands:   []command.Command{add},
		Connectors: []warlock.Connector{&connector{name: "queue", log: &log}, &connector{name: "search", log: &log}},
		Locales:    fstest.MapFS{"en.json": {Data: []byte(`{"a":"A","b":"B"}`)}, "de.json": {Data: []byte(`{"a":"A"}`)}},
	}

	root := t.TempDir()
	require.NoError(t, newApp(t, root, &out, "", notes, module).Run(t.Context(), "routes"))
	assert.Error(t, newApp(t, root, &out, "", notes, module).Run(t.Context(), "messages.missing"))
	assert.Contains(t, out.String(), "de b\n")
	assert.NoDirExists(t, root+"/storage")

	require.NoError(t, newApp(t, root, &out, "", notes, module).Run(t.Context(), "notes.add", "hello"))
	assert.Equal(t, []string{"+queue", "-queue"}, log)
}

func TestProbes(t *testing.T) {
	t.Parallel()
	search := &connector{name: "search", log: new([]string), health: errors.New("inner detail")}
	wtest.New(t).Do(t, wtest.Case{Request: "GET /ready", Want: `{"status":"ok","checks":{"database":"up","cache":"up"}}`})

	srv := wtest.New(t, warlock.Module{Connectors: []warlock.Connector{search}})
	srv.Do(t, wtest.Case{Request: "GET /health", Want: `{"status":"ok"}`})
	r := srv.Do(t, wtest.Case{Request: "GET /ready", Status: 503, Want: `{"checks":{"database":"up","search":"down"}}`})
	assert.NotContains(t, string(r.Body), "inner detail")
}

func TestWhatSetupCanWire(t *testing.T) {
	t.Parallel()
	type greeting string
	module := warlock.Module{
		Locales: fstest.MapFS{"de.toml": {Data: []byte(`closed = "Zu bis :day"`)}},
		Setup: func(app *warlock.App) error {
			app.Register(notes)
			warlock.Provide(app, greeting("Montag"))
			warlock.Outgoing(app, resolve.New(resolve.Remove[Note]("Author")))
			app.Router().Get("/door", whttp.Func(func(c *whttp.Context) error {
				day, _ := warlock.Service[greeting](c.Context())
				return errs.Forbidden("closed").WithArg("day", day)
			}))
			return errors.Join(os.Mkdir(app.Config().Path("public"), 0o700), os.WriteFile(app.Config().Path("public", "a.txt"), []byte("a"), 0o600))
		},
	}
	settings := map[string]string{"APP_LOCALES": "de, en", "CORS_ORIGINS": "https://shop.example", "HTTP_BODY_LIMIT": "1kb"}
	wtest.Config{Settings: settings}.New(t, module).Run(t, []wtest.Case{
		{Request: "GET /door", Locale: "ar", Status: 403, Want: `{"error":"Zu bis Montag"}`},
		{Request: "POST /notes", Body: `{"text":"a","author":"b"}`, Status: 201, Absent: []string{"note.author"}},
		{Request: "POST /notes", Body: `{"text":"` + strings.Repeat("a", 1024) + `"}`, Status: 413, Want: `{"errorCode":"EC104"}`},
		{Request: "GET /public/a.txt", Header: map[string]string{"Origin": "https://shop.example"}, WantHeader: map[string]string{"Access-Control-Allow-Origin": "https://shop.example"}},
	})
}

func TestBrokerOptionsReachTheAppsBroker(t *testing.T) {
	t.Parallel()
	var configured, served *broker.Broker
	option := warlock.Broker(func(b *broker.Broker) { configured = b })
	wtest.Config{Options: []warlock.Option{option}}.New(t, warlock.Module{Setup: func(app *warlock.App) error {
		served = app.Broker()
		return nil
	}})
	require.NotNil(t, served)
	assert.Same(t, served, configured)
}

func TestAMigrationEncryptsRowsWithTheAppsKeys(t *testing.T) {
	t.Parallel()
	type Patient struct {
		ID         int64  `bun:",pk,autoincrement" res:"id"`
		Name       string `res:"name" filter:"search:like"`
		Number     string `res:"number" save:"encrypt"`
		NumberHash string `save:"hmac=Number" filter:"search:="`
	}
	text := func(name string) migrate.Column { return migrate.Column{Name: name, Type: migrate.Text} }
	patients := warlock.CRUD[Patient]("/patients")
	patients.Migrations = []migrate.Migration{{Name: "1", Up: []migrate.Step{
		migrate.CreateTable("patients", migrate.Column{Name: "id", Type: migrate.Int64, Key: true, Auto: true}, text("name"), text("number"), text("number_hash")),
		migrate.Func(func(ctx context.Context, db bun.IDB) error {
			sealed, err := crypt.From(ctx).Encrypt("AB1")
			if err != nil {
				return err
			}
			digest, err := crypt.From(ctx).HMAC("AB1")
			if err == nil {
				_, err = db.ExecContext(ctx, "INSERT INTO patients (number, number_hash) VALUES (?, ?)", sealed, digest)
			}
			return err
		}),
	}}}
	srv := wtest.New(t, patients)
	srv.Do(t, wtest.Case{Request: "GET /patients?search=AB1", Want: `{"patients":[{"number":"AB1"}]}`})
	document := srv.Do(t, wtest.Case{Request: "GET /openapi.json"})
	assert.Contains(t, string(document.Body), "`name` contains this, in any case; or `number` is this.")
	assert.NotContains(t, string(document.Body), "number_hash")
}

func TestMissingSecretsAreReportedTogether(t *testing.T) {
	t.Parallel()
	type Member struct {
		ID       int64  `bun:",pk,autoincrement" res:"id"`
		Email    string `validate:"required,unique_in=members"`
		Password string `save:"hash"`
		Phone    string `save:"encrypt"`
	}
	settings := config.FromMap(map[string]string{"APP_ENV": "production", "DATABASE_URL": "sqlite::memory:"})
	app := warlock.New(warlock.Config(settings.WithRoot(t.TempDir())))
	app.Register(warlock.Auth[Member]("/auth"))
	err := app.Start(t.Context())
	assert.ErrorContains(t, err, "JWT_SECRET")
	assert.ErrorContains(t, err, "APP_ENCRYPTION_KEY")
}
