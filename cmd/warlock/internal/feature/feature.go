// Package feature adds the optional parts of Warlock to a project.
package feature

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/internal/suggest"
)

// Feature is a leaf package, which a program links only if it imports it.
type Feature struct {
	Name, Summary string
	// Package is its path inside the framework.
	Package string
	// Setting turns it on, and Sample is a value for that. Both may be "".
	Setting, Sample string
	// Next is what remains for the developer to do, beyond the setting.
	Next string

	aliases []string
	// setup is the body of a module's Setup, for a package that an import alone does not turn on.
	setup string
}

// All are the features, in the order of the help.
var All = []Feature{
	{
		Name: "postgres", Summary: "PostgreSQL as the database", Package: "orm/postgres", aliases: []string{"postgresql", "pg"},
		Setting: "DATABASE_URL", Sample: "postgres://user:password@localhost:5432/app",
	},
	{
		Name: "mysql", Summary: "MySQL or MariaDB as the database", Package: "orm/mysql", aliases: []string{"mariadb"},
		Setting: "DATABASE_URL", Sample: "mysql://user:password@localhost:3306/app",
	},
	{
		Name: "redis", Summary: "Redis as the cache", Package: "kit/cache/redis",
		Setting: "CACHE_URL", Sample: "redis://localhost:6379/0",
	},
	{
		Name: "s3", Summary: "S3, R2 or Spaces as the disk", Package: "kit/storage/s3", aliases: []string{"r2", "spaces"},
		Setting: "STORAGE_URL", Sample: "s3://KEY:SECRET@bucket?region=eu-west-1",
	},
	{
		Name: "ses", Summary: "Amazon SES for mail", Package: "kit/mail/ses",
		Setting: "MAIL_URL", Sample: "ses://ACCESS_KEY:SECRET@eu-west-1",
	},
	{
		Name: "rabbitmq", Summary: "RabbitMQ as the broker", Package: "kit/broker/amqp", aliases: []string{"amqp", "herald"},
		Setting: "BROKER_URL", Sample: "amqp://user:password@localhost:5672/",
	},
	{Name: "webp", Summary: "WebP images", Package: "kit/image/webp"},
	{Name: "avif", Summary: "AVIF images", Package: "kit/image/avif"},
	{Name: "docs", Summary: "A page at /docs for reading and trying the API", Package: "http/openapi/docs", aliases: []string{"swagger"}},
	{
		Name: "telemetry", Summary: "OpenTelemetry traces and metrics", Package: "http/telemetry", aliases: []string{"otel", "opentelemetry"},
		setup: "return telemetry.Instrument(app.Router(), app.DB())",
		Next:  "To export the telemetry, set up an OpenTelemetry SDK with otel.SetTracerProvider and otel.SetMeterProvider.",
	},
	{
		Name: "socket", Summary: "A Socket.IO server", Package: "http/socket", aliases: []string{"sockets", "socket.io"},
		setup: "socket.Mount(app.Router())\nreturn nil",
		Next:  `To use sockets, declare a namespace in a module's Setup: socket.Mount(app.Router()).Namespace("/chat", auth.Required()).`,
	},
}

// Names lists the features.
func Names() (names []string) {
	for _, f := range All {
		names = append(names, f.Name)
	}
	return names
}

// Named finds a feature, in any case.
func Named(name string) (Feature, error) {
	for _, f := range All {
		if lower := strings.ToLower(name); f.Name == lower || slices.Contains(f.aliases, lower) {
			return f, nil
		}
	}
	return Feature{}, fmt.Errorf("unknown feature %q%s", name, suggest.Hint(name, Names()))
}

// Add plans the import and the setting. The setting is a comment: only the developer knows its value.
func (f Feature) Add(changes *change.Set, p project.Project) error {
	main, err := mainFile(changes, p)
	if err != nil {
		return err
	}
	err = changes.Edit(main, func(src []byte) ([]byte, error) { return f.addCode(src, p.Module) })
	if f.Setting == "" {
		return err
	}
	for _, name := range []string{".env.example", ".env"} {
		err = errors.Join(err, changes.Edit(name, f.addSetting))
	}
	return err
}

func (f Feature) addCode(src []byte, module string) ([]byte, error) {
	file, imported := goedit.Parse(src), project.Framework+"/"+f.Package
	if _, err := file.Bytes(); err != nil || slices.Contains(slices.Collect(maps.Values(file.Imports())), imported) {
		return src, err
	}
	if f.setup == "" {
		file.Import("_", imported, module)
		return file.Bytes()
	}
	variable := f.Name + "Module"
	declaration := fmt.Sprintf("var %s = warlock.Module{\nName: %q,\nSetup: func(app *warlock.App) error {\n%s\n},\n}", variable, f.Name, f.setup)
	if !file.Register(variable) {
		return nil, fmt.Errorf("func main has no app.Main() to put a module before: import %s, and register this yourself:\n%s", imported, declaration)
	}
	file.Append(declaration)
	file.Import("", project.Framework, module)
	file.Import("", imported, module)
	return file.Bytes()
}

func mainFile(changes *change.Set, p project.Project) (string, error) {
	dir, _ := filepath.Rel(p.Home, p.Main)
	for _, name := range changes.Names(dir) {
		if filepath.Ext(name) != ".go" {
			continue
		}
		src, err := changes.Read(name)
		if err != nil {
			return "", err
		}
		if file := goedit.Parse(src); file.Package() == "main" && file.HasFunc("main") {
			return name, nil
		}
	}
	return "", fmt.Errorf("func main was not found in %s", p.Main)
}

func (f Feature) addSetting(file []byte) ([]byte, error) {
	text := string(file)
	if strings.ContainsRune(text, 0) {
		return nil, errors.New("the file is not UTF-8: save it as UTF-8, and try again")
	}
	scheme, _, _ := strings.Cut(f.Sample, "://")
	if regexp.MustCompile(`\b` + f.Setting + `\s*=\s*["']?` + scheme).MatchString(text) {
		return file, nil
	}
	if text = strings.TrimRight(text, "\n"); text != "" {
		text += "\n\n"
	}
	return fmt.Appendf(nil, "%s# %s.\n# %s=%s\n", text, f.Summary, f.Setting, f.Sample), nil
}
