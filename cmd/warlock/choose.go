package main

import (
	"bufio"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/internal/suggest"
)

// choose is the command that asks which generator to run, and with what.
func choose(generators []*cobra.Command) *cobra.Command {
	var kinds []string
	for _, g := range generators {
		kinds = append(kinds, strings.TrimPrefix(g.Name(), "generate."))
	}
	return &cobra.Command{
		Use: "generate [KIND [ARGUMENT...]]", Aliases: []string{"g"},
		Short:              "Ask what to generate",
		Long:               "Ask what to generate. Arguments and flags, such as --dry-run, go to the generator that is chosen.",
		Example:            "  warlock generate\n  warlock g module products name:string --dry-run",
		ValidArgs:          kinds,
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && (args[0] == "-h" || args[0] == "--help") {
				return cmd.Help()
			}
			answers := bufio.NewScanner(cmd.InOrStdin())
			if len(args) == 0 || strings.HasPrefix(args[0], "-") {
				for i, g := range generators {
					say(cmd, "  %d  %-11s %s", i+1, kinds[i], g.Short)
				}
				answer, err := ask(cmd, answers, "What do you want to generate?")
				if err != nil {
					return err
				}
				args = append(answer, args...)
			}
			at := slices.Index(kinds, strings.ToLower(args[0]))
			if number, err := strconv.Atoi(args[0]); err == nil {
				at = number - 1
			}
			if at < 0 || at >= len(generators) {
				return fmt.Errorf("there is no generator %q%s", args[0], suggest.Hint(args[0], kinds))
			}
			return runGenerator(cmd, generators[at], args[1:], answers)
		},
	}
}

func runGenerator(from, generator *cobra.Command, args []string, answers *bufio.Scanner) error {
	if !slices.ContainsFunc(args, func(arg string) bool { return !strings.HasPrefix(arg, "-") || arg == "-h" || arg == "--help" }) {
		say(from, "For example:\n%s", generator.Example)
		answer, err := ask(from, answers, strings.TrimPrefix(generator.Use, generator.Name()+" ")+":")
		if err != nil {
			return err
		}
		args = append(answer, args...)
	}
	from.Root().SetArgs(append([]string{generator.Name()}, args...))
	return from.Root().ExecuteContext(from.Context())
}

// ask repeats the question until the answer has a word. Ctrl+C ends it.
func ask(cmd *cobra.Command, answers *bufio.Scanner, question string) ([]string, error) {
	for {
		_, _ = fmt.Fprint(cmd.OutOrStdout(), question, " ")
		answered := make(chan bool, 1)
		go func() { answered <- answers.Scan() }()
		select {
		case <-cmd.Context().Done():
			return nil, cmd.Context().Err()
		case ok := <-answered:
			if !ok {
				return nil, errors.New("there was no answer: name what you want, as in warlock generate.module products")
			}
		}
		if words := strings.Fields(answers.Text()); len(words) > 0 {
			return words, nil
		}
	}
}
