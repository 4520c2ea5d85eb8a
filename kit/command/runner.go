package command

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx/validate"
)

// Runner runs one of its commands from a command line. It adds help and
// completion, and never exits the process.
type Runner struct {
	// Name is the program's name in the help: its file name by default.
	Name, Summary string
	Commands      []Command
	// Default names the command to run when the line has none. Without it, the help is shown.
	Default string

	// The streams are the process's own by default.
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	// Start starts the connectors that the chosen command needs, which may be
	// none. stop, if it is not nil, is called when the command ends. When Start
	// is nil, nothing is started.
	Start func(ctx context.Context, needed Needed) (stop func() error, err error)
}

// Check reports every mistake in the commands, by the validator of ctx.
func (r Runner) Check(ctx context.Context) error {
	_, err := r.signatures(ctx)
	return err
}

func (r Runner) signatures(ctx context.Context) ([]*signature, error) {
	var all []*signature
	var mistakes []error
	owners := map[string]string{"help": "help", "completion": "completion"}
	for _, c := range r.Commands {
		s, err := c.signature(validate.From(ctx))
		if all = append(all, s); err != nil {
			for line := range strings.SplitSeq(err.Error(), "\n") {
				mistakes = append(mistakes, fmt.Errorf("command %s: %s", c.name, line))
			}
		}
		for _, name := range append([]string{c.name}, c.aliases...) {
			if owner, taken := owners[name]; taken {
				mistakes = append(mistakes, fmt.Errorf("command %s: the name %s is taken by the command %s: rename one", c.name, name, owner))
			} else if name == "" || name[0] == '-' || strings.ContainsFunc(name, unicode.IsSpace) {
				mistakes = append(mistakes, fmt.Errorf("command %q: a name is one word, such as users.promote; arguments come from the input's fields", name))
			}
			owners[name] = c.name
		}
	}
	if _, known := owners[r.Default]; !known && r.Default != "" {
		hint := suggest.Hint(r.Default, slices.Sorted(maps.Keys(owners)))
		mistakes = append(mistakes, fmt.Errorf("the default command %s does not exist%s", r.Default, hint))
	}
	return all, errors.Join(mistakes...)
}

// Run checks the commands and runs the one that args name, without the
// program's own name. It prints no error: the text of the one it returns is
// ready for that, and wraps whatever the command returned.
func (r Runner) Run(ctx context.Context, args []string) error {
	signatures, err := r.signatures(ctx)
	if err != nil {
		return err
	}
	streams := streams{r.Stdin, r.Stdout, r.Stderr}.orStandard()
	root := &cobra.Command{
		Use: cmp.Or(r.Name, filepath.Base(os.Args[0])), Short: r.Summary,
		SilenceErrors: true, SilenceUsage: true,
	}
	root.SetIn(streams.in)
	root.SetOut(streams.out)
	root.SetErr(streams.err)
	root.SetFlagErrorFunc(misuse)

	for i, c := range r.Commands {
		call := invocation{Command: c, signature: signatures[i], values: url.Values{}, start: r.Start}
		cmd := &cobra.Command{Use: c.name, Short: c.summary, Aliases: c.aliases, RunE: call.execute}
		call.signature.declare(c, cmd, call.values)
		root.AddCommand(cmd)
	}
	if r.Default != "" && (len(args) == 0 || (strings.HasPrefix(args[0], "-") && args[0] != "-h" && args[0] != "--help")) {
		args = append([]string{r.Default}, args...)
	}
	// With nil, cobra would read the process's own arguments.
	root.SetArgs(append([]string{}, args...))
	return root.ExecuteContext(context.WithValue(ctx, streamsKey{}, streams))
}

// misuse is the error of a command line that its writer can correct.
func misuse(cmd *cobra.Command, err error) error {
	return worded{fmt.Sprintf("%v\nSee: %s --help", err, cmd.CommandPath()), err}
}

// worded is an error with its text for the terminal.
type worded struct {
	text  string
	cause error
}

func (w worded) Error() string { return w.text }
func (w worded) Unwrap() error { return w.cause }
