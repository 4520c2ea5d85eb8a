package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"text/tabwriter"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/app/storageput"
	"github.com/warlock/warlock/kit/command"
)

// Main runs the process's command line and returns its exit status. The first
// SIGINT or SIGTERM asks the command to stop; a second ends the process at once.
func (a *App) Main() int {
	slog.SetDefault(a.Logger)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	if err := a.Run(ctx, os.Args[1:]); err != nil {
		_, _ = fmt.Fprintln(cmp.Or[io.Writer](a.options.Stderr, os.Stderr), "error:", err)
		return 1
	}
	return 0
}

// Run runs one command line.
func (a *App) Run(ctx context.Context, args []string) error {
	if err := a.Prepare(); err != nil {
		return err
	}
	return a.runner().Run(a.Context(ctx), args)
}

func (a *App) runner() command.Runner {
	commands := []command.Command{
		command.New("serve", "Start the app and answer requests (the default)", func(ctx context.Context, _ struct{}) error { return a.Serve(ctx) }),
		command.New("routes", "List the routes", a.printRoutes),
		command.New("openapi", "Print the OpenAPI document", a.printDocument),
		command.New("messages.missing", "List the messages that a locale lacks, and fail if there are any", a.printMissing),
		a.seeder.Command(),
		storageput.Command(),
	}
	commands = append(commands, a.migrator.Commands()...)
	for _, m := range a.modules {
		commands = append(commands, m.Commands...)
	}
	return command.Runner{
		Commands: commands, Default: "serve", Start: a.startFor,
		Stdin: a.options.Stdin, Stdout: a.options.Stdout, Stderr: a.options.Stderr,
	}
}

// startFor starts what a command needs. All means the early connectors: a
// command must not run the schedules or take the server's work.
func (a *App) startFor(ctx context.Context, needed command.Needed) (stop func() error, err error) {
	a.changing.Lock()
	defer a.changing.Unlock()
	names := slices.Clone(needed.Names)
	for _, c := range a.connectors.Phase(false) {
		// A write has to reach the cache, to end the cached reads of running servers.
		if needed.All || (c.Name() == a.Cache.Name() && slices.Contains(needed.Names, a.DB.Name())) {
			names = append(names, c.Name())
		}
	}
	connectors, err := a.connectors.Named(names...)
	if err != nil || a.started || len(connectors) == 0 {
		return nil, err
	}
	if err := a.connect(ctx, connectors); err != nil {
		return nil, errors.Join(err, a.abandon(ctx))
	}
	return func() error { return a.Stop(context.WithoutCancel(ctx)) }, nil
}

func (a *App) printRoutes(ctx context.Context, _ struct{}) error {
	var text strings.Builder
	text.WriteString("METHOD\tPATH\tNAME\tACCESS\tHANDLER\n")
	for _, r := range a.Router.Routes() {
		fmt.Fprintf(&text, "%s\t%s\t%s\t%s\t%s\n", r.Method, r.Path, cmp.Or(r.Name, "-"), access(r), r.Handler)
	}
	table := tabwriter.NewWriter(command.Out(ctx), 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, text.String())
	return errors.Join(err, table.Flush())
}

func access(r *whttp.Route) string {
	switch {
	case r.Guarded:
		return "guarded"
	case r.Public:
		return "public"
	}
	return "open"
}

func (a *App) printMissing(ctx context.Context, _ struct{}) error {
	missing, count := a.Messages.Missing(), 0
	for _, locale := range slices.Sorted(maps.Keys(missing)) {
		for _, key := range missing[locale] {
			if _, err := fmt.Fprintln(command.Out(ctx), locale, key); err != nil {
				return err
			}
			count++
		}
	}
	if count > 0 {
		return fmt.Errorf("%d missing", count)
	}
	return nil
}
