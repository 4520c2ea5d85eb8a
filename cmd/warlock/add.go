package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/feature"
)

func (t *tool) add() *cobra.Command {
	var list bool
	var mode change.Mode
	cmd := &cobra.Command{
		Use:       "add FEATURE...",
		Short:     "Add a driver or another optional part",
		Long:      "Add an optional part: its import to the main package, and its setting to .env and .env.example.",
		Example:   "  warlock add postgres redis\n  warlock add --list",
		ValidArgs: feature.Names(),
		RunE: func(cmd *cobra.Command, names []string) error {
			if list {
				for _, f := range feature.All {
					say(cmd, "%-10s %s", f.Name, f.Summary)
				}
				return nil
			}
			if len(names) == 0 {
				return misuse(cmd, errors.New("name a feature, or list them with --list"))
			}
			return t.addFeatures(cmd, names, mode)
		},
	}
	cmd.Flags().BoolVarP(&list, "list", "l", false, "list the features")
	cmd.Flags().BoolVar(&mode.DryRun, "dry-run", false, "show the files, and write nothing")
	return cmd
}

func (t *tool) addFeatures(cmd *cobra.Command, names []string, mode change.Mode) error {
	p, err := t.project()
	if err != nil {
		return err
	}
	changes := &change.Set{Dir: p.Home}
	var added []feature.Feature
	for _, name := range names {
		f, err := feature.Named(name)
		if err == nil {
			err = f.Add(changes, p)
		}
		if err != nil {
			return err
		}
		added = append(added, f)
	}
	if err := changes.Apply(cmd.OutOrStdout(), mode); err != nil || mode.DryRun {
		return err
	}
	if err := resolve(cmd, p); err != nil {
		return err
	}
	for _, f := range added {
		if f.Setting != "" {
			say(cmd, "To use %s, set %s in .env.", f.Name, f.Setting)
		}
		if f.Next != "" {
			say(cmd, "%s", f.Next)
		}
	}
	return nil
}
