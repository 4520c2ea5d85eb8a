// Warlock makes, runs and builds applications of the Warlock framework.
//
//	warlock new shop
//	cd shop
//	warlock generate.module products name:localized price:int
//	warlock dev
//
// A command that it does not know is passed to the application. It is also a
// vet tool, which checks struct tags:
//
//	go vet -vettool=$(which warlock) ./...
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/kit/config"
)

func main() {
	err := run(os.Args[1:])
	// A program that failed has said why.
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		os.Exit(max(exit.ExitCode(), 1))
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "warlock:", err)
		os.Exit(1)
	}
}

// tool holds what all commands share.
type tool struct {
	// app is the value of --app.
	app string
}

func run(args []string) error {
	if calledByVet(args) {
		return serveVet(args)
	}
	endings := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Listening for it would undo nohup, for the application too.
	if !signal.Ignored(syscall.SIGHUP) {
		endings = append(endings, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), endings...)
	defer stop()

	t := new(tool)
	root := t.root()
	args = t.takeApp(args)
	if forwarded, ok := forApp(root, args); ok {
		return t.forward(ctx, root, forwarded)
	}
	root.SetArgs(args)
	return root.ExecuteContext(ctx)
}

func (t *tool) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "warlock",
		Short: "Make, run and build Warlock applications",
		Long: `Make, run and build Warlock applications.

Any other command is the application's own, and is passed to a fresh build of it.
"warlock commands" lists them.`,
		Example: `  warlock new shop && cd shop
  warlock generate.module products name:localized price:int
  warlock dev`,
		Version:       config.FrameworkVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.PersistentFlags().StringVar(&t.app, "app", "", "the `folder` of the main package, where there are several")
	root.SetFlagErrorFunc(misuse)

	cobra.EnableCommandSorting = false
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"Project", []*cobra.Command{newProject(), t.dev(), t.check(), t.add(), t.build(), t.start()}},
		{"Generators", t.generators()},
		{"Application", t.appCommands()},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title + ":"})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			root.AddCommand(cmd)
		}
	}
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	return root
}

// takeApp reads a leading --app itself, since the commands that pass their arguments on parse no flags.
func (t *tool) takeApp(args []string) []string {
	switch {
	case len(args) > 1 && args[0] == "--app":
		t.app = args[1]
		return args[2:]
	case len(args) > 0 && strings.HasPrefix(args[0], "--app="):
		t.app = strings.TrimPrefix(args[0], "--app=")
		return args[1:]
	}
	return args
}

func (t *tool) project() (project.Project, error) {
	dir, err := os.Getwd()
	if err != nil {
		return project.Project{}, err
	}
	return project.Find(dir, t.app)
}

func misuse(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nSee: %s --help", err, cmd.CommandPath())
}

// takes checks the number of arguments. most is negative for any number.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return misuse(cmd, fmt.Errorf("an argument is missing: write %s", strings.TrimSuffix(cmd.UseLine(), " [flags]")))
		case most >= 0 && len(args) > most:
			return misuse(cmd, fmt.Errorf("unexpected argument %q", args[most]))
		}
		return nil
	}
}

func say(cmd *cobra.Command, format string, args ...any) {
	_, _ = fmt.Fprintf(cmd.OutOrStdout(), format+"\n", args...)
}
