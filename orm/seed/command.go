package seed

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/engine"
)

type input struct {
	Name        []string `doc:"Run only this seed, and those it depends on; * stands for any text"`
	List        bool     `doc:"Show the seeds in their order, and run none"`
	Fresh       bool     `doc:"Empty every table first"`
	Force       bool     `doc:"Do not ask; production needs it for --fresh"`
	Transaction bool     `in:",default=true" doc:"Undo what a failing seed has written"`
}

// Command returns the seed command, which needs every connector.
func (s *Seeder) Command() command.Command {
	return command.New("seed", "Put the modules' starting data into the database", s.command,
		command.NeedsAll(), command.Short("fresh", 'f'), command.Short("list", 'l'))
}

func (s *Seeder) command(ctx context.Context, in input) error {
	chosen, err := s.choose(in.Name)
	switch {
	case err != nil:
		return err
	case in.List:
		return s.list(ctx, chosen)
	case in.Fresh:
		if err := admin.Confirm(ctx, (*engine.DB)(s.db), in.Force, "empty every table of"); err != nil {
			return err
		}
	case len(chosen) == 0:
		_, err := fmt.Fprintln(command.Out(ctx), "There are no seeds")
		return err
	}
	// The lines wait for the bar, which would otherwise be drawn over them.
	bar, lines := command.Progress(ctx, "Seeding", int64(len(chosen))), ""
	err = s.run(ctx, chosen, manner{in.Fresh, !in.Transaction, func(line string) {
		lines += line + "\n"
		bar.Add(1)
	}})
	bar.Finish()
	_, printErr := fmt.Fprint(command.Out(ctx), lines)
	return cmp.Or(err, printErr)
}

func (s *Seeder) list(ctx context.Context, chosen []Seed) error {
	records, err := s.records(ctx, false)
	if err != nil {
		return err
	}
	lines := []string{"SEED\tRUNS\tSO FAR\tDESCRIPTION"}
	for _, seed := range chosen {
		runs := "always"
		if seed.Enabled != nil && !seed.Enabled(ctx) {
			runs = "disabled"
		} else if seed.Once {
			runs = "once"
		}
		lines = append(lines, fmt.Sprintf("%s\t%s\t%d\t%s", seed.Name, runs, records[seed.Name].RunCount, seed.Description))
	}
	table := tabwriter.NewWriter(command.Out(ctx), 0, 0, 2, ' ', 0)
	_, err = fmt.Fprintln(table, strings.Join(lines, "\n"))
	return errors.Join(err, table.Flush())
}
