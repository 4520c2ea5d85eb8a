package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/process"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/internal/suggest"
)

// appCommands are those of every application, listed here for the help and for completion.
func (t *tool) appCommands() (commands []*cobra.Command) {
	for _, c := range [][3]string{
		{"migrate", "Bring the database up to date", "migrate"},
		{"seed", "Run the seeds", "seed"},
		{"routes", "List the routes", "routes"},
		{"openapi", "Print the OpenAPI document", "openapi"},
		{"commands", "List all of the application's commands", "help"},
	} {
		commands = append(commands, &cobra.Command{
			Use: c[0], Short: c[1], DisableFlagParsing: true, Annotations: map[string]string{appOwned: c[2]},
			RunE: func(cmd *cobra.Command, args []string) error {
				return t.forward(cmd.Context(), cmd.Root(), append([]string{c[2]}, args...))
			},
		})
	}
	return commands
}

// appOwned marks a command that only stands for one of the application's.
const appOwned = "app"

// forApp returns the arguments for the application, when the tool has no command for them.
func forApp(root *cobra.Command, args []string) ([]string, bool) {
	name := ""
	switch {
	case len(args) > 1 && args[0] == "help":
		name = args[1]
	case len(args) > 0:
		name = args[0]
	}
	if name == "" || name[0] == '-' || strings.HasPrefix(name, cobra.ShellCompRequestCmd) {
		return nil, false
	}
	cmd, _, err := root.Find([]string{name})
	return args, err != nil || cmd.Annotations[appOwned] == name
}

// forward builds the application and hands the process over to it.
func (t *tool) forward(ctx context.Context, root *cobra.Command, args []string) error {
	var own []string
	for _, cmd := range root.Commands() {
		own = append(own, cmd.Name())
	}
	meant := suggest.Closest(args[0], own)

	p, err := t.project()
	if errors.Is(err, project.ErrNone) && meant != "" && !slices.Contains(own, args[0]) {
		return fmt.Errorf("unknown command %q: did you mean %s?", args[0], meant)
	}
	if err != nil {
		return fmt.Errorf("%s would be a command of the application, but %w", args[0], err)
	}
	binary, err := p.Current(ctx)
	if err != nil {
		return err
	}
	// The application cannot suggest the tool's commands, so it is asked first whether it has this one.
	if meant != "" && meant != args[0] {
		if _, err := process.Output(ctx, binary, p.Home, args[0], "--help"); err != nil && strings.Contains(err.Error(), "unknown command") {
			return fmt.Errorf("unknown command %q: did you mean %s?", args[0], meant)
		}
	}
	return process.Become(binary, p.Home, args)
}
