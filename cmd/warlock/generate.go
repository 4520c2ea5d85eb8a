package main

import (
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/process"
	"github.com/warlock/warlock/cmd/warlock/internal/scaffold"
)

var fieldHelp = `A FIELD is name:type, and may end in ? or :nullable, and in :unique. The types are
` + strings.Join(scaffold.FieldTypes(), ", ") + "."

// generator completes a command that plans changes, and then shows or writes them.
func (t *tool) generator(cmd *cobra.Command, plan func(g *scaffold.Generator, args []string) error) *cobra.Command {
	var mode change.Mode
	writeFlags(cmd, &mode)
	cmd.Args = takes(1, 1)
	if strings.Contains(cmd.Use, "FIELD") {
		cmd.Args, cmd.Long = takes(1, -1), cmd.Long+"\n\n"+fieldHelp
	}
	cmd.ValidArgsFunction = t.completeModule
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := t.project()
		if err != nil {
			return err
		}
		g := scaffold.NewGenerator(p)
		if err := plan(g, args); err != nil {
			return err
		}
		return apply(cmd, g, mode)
	}
	return cmd
}

func (t *tool) completeModule(cmd *cobra.Command, args []string, _ string) (modules []string, _ cobra.ShellCompDirective) {
	if p, err := t.project(); err == nil && len(args) == 0 && strings.Contains(cmd.Use, "MODULE") {
		for _, dir := range scaffold.NewGenerator(p).Modules() {
			modules = append(modules, dir+"/")
		}
	}
	return modules, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
}

func (t *tool) generators() []*cobra.Command {
	generators := []*cobra.Command{
		t.generateModule(), t.generateModel(), t.generateMigration(), t.generateController(),
		t.generator(&cobra.Command{
			Use: "generate.service MODULE/ACTION [FIELD...]", Aliases: []string{"gen.s"},
			Short:   "Add logic that handlers, commands and jobs can share",
			Long:    "Add a service: a type whose Run checks its parameters and works in one transaction.",
			Example: "  warlock generate.service orders/cancel-order reason:text",
		}, func(g *scaffold.Generator, args []string) error { return g.Service(args[0], args[1:]) }),
		t.generator(&cobra.Command{
			Use: "generate.repository MODULE/MODEL", Aliases: []string{"gen.r"},
			Short:   "Add a place for a model's own queries",
			Example: "  warlock generate.repository orders/order",
		}, func(g *scaffold.Generator, args []string) error { return g.Repository(args[0]) }),
		t.generator(&cobra.Command{
			Use: "generate.resource MODULE/MODEL", Aliases: []string{"gen.rs"},
			Short:   "Add a second way to show a model",
			Example: "  warlock generate.resource orders/order",
		}, func(g *scaffold.Generator, args []string) error { return g.Resource(args[0]) }),
	}
	return append([]*cobra.Command{choose(generators)}, generators...)
}

func (t *tool) generateModule() *cobra.Command {
	var options scaffold.ModuleOptions
	cmd := &cobra.Command{
		Use: "generate.module NAME [FIELD...]", Aliases: []string{"gen.m"},
		Short: "Add a module with a model, routes, a migration, a seed and tests",
		Long: `Add a module with a model, its routes, messages, a migration, a seed and tests, and
register it in the main package. The routes need a login.`,
		Example: "  warlock generate.module products name:localized price:int note:text:nullable\n  warlock generate.module billing --minimal",
	}
	cmd.Flags().BoolVarP(&options.Minimal, "minimal", "m", false, "only the module, its messages and a test")
	cmd.Flags().StringVar(&options.Model, "model", "", "the model's `name`, which leaves NAME as it is (default: its singular)")
	cmd.Flags().BoolVar(&options.Public, "public", false, "let anyone read; writes still need a login")
	return t.generator(cmd, func(g *scaffold.Generator, args []string) error { return g.Module(args[0], args[1:], options) })
}

func (t *tool) generateModel() *cobra.Command {
	var options scaffold.ModelOptions
	cmd := &cobra.Command{
		Use: "generate.model MODULE/MODEL [FIELD...]", Aliases: []string{"gen.md"},
		Short:   "Add a model to a module",
		Long:    "Add a model to a module, and its migration if the module has migrations.",
		Example: "  warlock generate.model orders/line quantity:int --with-resource --timestamps",
	}
	cmd.Flags().BoolVar(&options.WithResource, "with-resource", false, "add the tags that show and filter the fields")
	cmd.Flags().StringVar(&options.Table, "table", "", "the table's `name` (default: the model's plural)")
	cmd.Flags().BoolVar(&options.Timestamps, "timestamps", false, "add created_at and updated_at")
	return t.generator(cmd, func(g *scaffold.Generator, args []string) error { return g.Model(args[0], args[1:], options) })
}

func (t *tool) generateController() *cobra.Command {
	var withValidation bool
	cmd := &cobra.Command{
		Use: "generate.controller MODULE/ACTION [FIELD...]", Aliases: []string{"gen.c"},
		Short:   "Add a handler and its route",
		Long:    "Add a handler and its route: a POST if it takes input, else a GET.",
		Example: "  warlock generate.controller orders/summary\n  warlock generate.controller orders/place-order quantity:int",
	}
	cmd.Flags().BoolVar(&withValidation, "with-validation", false, "add an input type, even without fields")
	return t.generator(cmd, func(g *scaffold.Generator, args []string) error {
		return g.Controller(args[0], args[1:], withValidation)
	})
}

func (t *tool) generateMigration() *cobra.Command {
	var options scaffold.MigrationOptions
	var live bool
	cmd := &cobra.Command{
		Use: "generate.migration MODULE[/MODEL]", Aliases: []string{"gen.mig"},
		Short: "Add what the module's migrations lack of its models",
		Long: `Add a migration with what the module's models have and its migrations lack. It never
guesses a drop or a rename: it lists them, and the flags say what is meant.`,
		Example: `  warlock generate.migration products
  warlock generate.migration products/product --rename title:name --drop legacy --add stock:int,sku:string:nullable`,
	}
	cmd.Flags().StringArrayVar(&options.Add, "add", nil, "add `columns`, as name:type:modifier,…")
	cmd.Flags().StringArrayVar(&options.Drop, "drop", nil, "drop `columns`, as name,…")
	cmd.Flags().StringArrayVar(&options.Rename, "rename", nil, "rename `columns`, as old:new,…")
	cmd.Flags().BoolVar(&options.Timestamps, "timestamps", false, "add created_at and updated_at")
	cmd.Flags().StringVar(&options.Name, "name", "", "the migration's `name`, after its time")
	cmd.Flags().BoolVar(&live, "live", false, "compare with the database, for migrations in SQL that SQLite cannot run")
	return t.generator(cmd, func(g *scaffold.Generator, args []string) error {
		return g.Migration(args[0], options, func(module string) (string, error) {
			binary, err := g.Project.Current(cmd.Context())
			if err != nil {
				return "", err
			}
			diff, err := process.Output(cmd.Context(), binary, g.Project.Home, "migrate.diff", "--live="+strconv.FormatBool(live), "--", module)
			return string(diff), err
		})
	})
}
