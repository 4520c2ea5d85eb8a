package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/scaffold"
)

func newProject() *cobra.Command {
	var module, framework string
	var mode change.Mode
	cmd := &cobra.Command{
		Use:   "new NAME",
		Short: "Make a project that runs and passes its tests",
		Long: `Make a project with logins, tests, settings and a Dockerfile. NAME is a folder or a
module path. The project uses the framework that this command was installed from.`,
		Example: "  warlock new shop\n  warlock new example.com/team/shop\n  warlock new shop --framework ../warlock",
		Args:    takes(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			goroot, err := project.Go(cmd.Context(), "", nil, "env", "GOROOT")
			if err != nil {
				return err
			}
			p, err := scaffold.Locate(args[0], module, func(path string) bool {
				_, err := os.Stat(filepath.Join(goroot, "src", path))
				return err == nil
			})
			if err != nil {
				return err
			}
			origin, err := project.FindOrigin(cmd.Context(), framework)
			if err != nil {
				return err
			}
			g := scaffold.NewGenerator(p)
			if err := g.New(origin); err != nil {
				return err
			}
			g.NewImports, g.Notes = true, append(g.Notes, nextSteps(p.Root))
			return apply(cmd, g, mode)
		},
	}
	cmd.Flags().StringVar(&module, "module", "", "the module's `path` (default: the folder's name)")
	cmd.Flags().StringVar(&framework, "framework", "", "a local copy of Warlock, a `version` of it, or latest")
	writeFlags(cmd, &mode)
	return cmd
}

func nextSteps(dir string) string {
	here, _ := os.Getwd()
	if relative, err := filepath.Rel(here, dir); err == nil && filepath.IsLocal(relative) {
		dir = relative
	}
	return fmt.Sprintf("\nNext:\n  cd %s\n  warlock generate.module products name:localized price:int\n  warlock dev", dir)
}

func writeFlags(cmd *cobra.Command, mode *change.Mode) {
	cmd.Flags().BoolVar(&mode.DryRun, "dry-run", false, "show the files, and write nothing")
	cmd.Flags().BoolVarP(&mode.Force, "force", "f", false, "replace files that exist")
}

func apply(cmd *cobra.Command, g *scaffold.Generator, mode change.Mode) error {
	if err := g.Changes.Apply(cmd.OutOrStdout(), mode); err != nil {
		return err
	}
	if g.NewImports && !mode.DryRun {
		if err := resolve(cmd, g.Project); err != nil {
			return err
		}
	}
	for _, note := range g.Notes {
		say(cmd, "%s", note)
	}
	return nil
}

func resolve(cmd *cobra.Command, p project.Project) error {
	say(cmd, "Resolving the dependencies…")
	if err := p.Resolve(cmd.Context()); err != nil {
		return fmt.Errorf("%w\nThe files are written: when that is mended, run go mod tidy in %s", err, p.Root)
	}
	return nil
}
