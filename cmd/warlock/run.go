package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/cmd/warlock/internal/dev"
	"github.com/warlock/warlock/cmd/warlock/internal/process"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
)

func (t *tool) dev() *cobra.Command {
	var port uint16
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Serve the application, and restart it on every change",
		Long: `Serve the application, and rebuild and restart it when its code, messages, embedded
files or .env change. Requests wait during a restart. If the new code does not
compile or start, the last good build goes on serving.`,
		Example:           "  warlock dev\n  warlock dev --port 8080",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := t.project()
			if err != nil {
				return err
			}
			options := dev.Options{Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
			if cmd.Flags().Changed("port") {
				options.Port = &port
			}
			return dev.Run(cmd.Context(), p, options)
		},
	}
	cmd.Flags().Uint16VarP(&port, "port", "p", 0, "the `port` to listen on, in place of HTTP_PORT; 0 takes a free one")
	return cmd
}

func (t *tool) check() *cobra.Command {
	return &cobra.Command{
		Use:   "check [PACKAGE...]",
		Short: "Find mistakes in struct tags, with file and line",
		Long: `Find the mistakes in struct tags that would stop the application at start-up.
Without arguments it checks the whole module.`,
		Example: "  warlock check\n  warlock check ./products\n  go vet -vettool=$(which warlock) ./...",
		RunE: func(cmd *cobra.Command, packages []string) error {
			self, err := os.Executable()
			if err != nil {
				return err
			}
			if len(packages) == 0 {
				dir, err := os.Getwd()
				if err != nil {
					return err
				}
				p, err := project.FindModule(dir)
				if err != nil {
					return err
				}
				packages = []string{filepath.Join(p.Root, "...")}
			}
			vet := exec.CommandContext(cmd.Context(), "go", append([]string{"vet", "-vettool=" + self, "--"}, packages...)...)
			vet.Stdout, vet.Stderr = cmd.OutOrStdout(), cmd.ErrOrStderr()
			return vet.Run()
		},
	}
}

func (t *tool) build() *cobra.Command {
	var release project.Release
	cmd := &cobra.Command{
		Use:   "build",
		Short: "Build one static binary for production",
		Long: `Build one static, stripped binary. It knows its version, and runs in production
unless APP_ENV says otherwise. GOOS and GOARCH choose another system.`,
		Example:           "  warlock build\n  GOOS=linux GOARCH=arm64 warlock build --version 1.4.0 --output /tmp/shop",
		Args:              takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			p, err := t.project()
			if err != nil {
				return err
			}
			if err := p.Release(cmd.Context(), &release); err != nil {
				return err
			}
			built, err := os.Stat(release.Output)
			if err != nil {
				return err
			}
			say(cmd, "Built %s, version %s, %.1f MB", release.Output, release.Version, float64(built.Size())/1e6)
			return nil
		},
	}
	cmd.Flags().StringVarP(&release.Output, "output", "o", "", "the `file` to write (default dist/NAME)")
	cmd.Flags().StringVar(&release.Version, "version", "", "the `version` that the application reports (default: from git describe)")
	cmd.Flags().StringSliceVar(&release.Tags, "tags", nil, "more build `tags`")
	return cmd
}

func (t *tool) start() *cobra.Command {
	return &cobra.Command{
		Use:   "start [ARGUMENT...]",
		Short: "Run the binary that build made",
		Long: `Run the binary that "warlock build" put in dist. It gets the arguments and every
signal, and its exit status is this command's.`,
		Example:            "  warlock start migrate\n  warlock start",
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 && (args[0] == "-h" || args[0] == "--help") {
				return cmd.Help()
			}
			p, err := t.project()
			if err != nil {
				return err
			}
			binary := p.Released(runtime.GOOS)
			if _, err := os.Stat(binary); err != nil {
				return fmt.Errorf("%w\nRun warlock build first", err)
			}
			return process.Become(binary, p.Home, args)
		},
	}
}
