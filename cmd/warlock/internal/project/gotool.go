package project

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"time"
)

// Go runs the go command in dir, with env added to the environment. Its error is what the command printed.
func Go(ctx context.Context, dir string, env []string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir, cmd.WaitDelay = dir, time.Second
	cmd.Env = append(cmd.Environ(), env...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("the go command is not on PATH: install Go from https://go.dev/dl")
	case ctx.Err() != nil:
		return "", ctx.Err()
	case err != nil:
		return "", fmt.Errorf("go %s failed:\n%s", args[0], cmp.Or(strings.TrimSpace(complaints.String()), err.Error()))
	}
	return strings.TrimSpace(string(out)), nil
}

// Resolve records in go.mod and go.sum what the module's code imports.
func (p Project) Resolve(ctx context.Context) error {
	_, err := Go(ctx, p.Root, nil, "mod", "tidy")
	if err != nil && ctx.Err() == nil {
		// Tidying also fetches what the tests of dependencies import, which an offline machine may lack.
		_, err = Go(ctx, p.Root, []string{"GOWORK=off"}, "list", "-mod=mod", "-deps", "-test", "./...")
	}
	return err
}

// Compile builds the application for this machine into dir, and returns the file. It sets no flag
// that would change how packages compile, so it shares the build cache with go test.
func (p Project) Compile(ctx context.Context, dir string) (string, error) {
	binary := filepath.Join(dir, executable(p.Name(), runtime.GOOS))
	here := []string{"GOOS=" + runtime.GOOS, "GOARCH=" + runtime.GOARCH}
	_, err := Go(ctx, p.Home, here, "build", "-buildvcs=false", "-ldflags=-s -w", "-o", binary, p.Main)
	return binary, err
}

// Current returns a development build of the code as it is now.
func (p Project) Current(ctx context.Context) (string, error) {
	dir, err := p.Scratch()
	if err != nil {
		return "", err
	}
	return p.Compile(ctx, dir)
}

// Release describes a production build. Release fills in the fields that are empty.
type Release struct {
	Output, Version string
	Tags            []string
}

var (
	versionForm = regexp.MustCompile(`^[\w.+/@~:-]{1,128}$`)
	tagForm     = regexp.MustCompile(`^[\w.]+$`)
)

// Release builds one static, stripped binary that defaults to production and knows its version.
func (p Project) Release(ctx context.Context, r *Release) error {
	if r.Version == "" {
		r.Version = p.describe(ctx)
	}
	if !versionForm.MatchString(r.Version) {
		return fmt.Errorf("%q is not a version: use letters, digits and . + - _ / @ ~ : up to 128 characters", r.Version)
	}
	for _, tag := range r.Tags {
		if !tagForm.MatchString(tag) {
			return fmt.Errorf("%q is not a build tag: use letters, digits, dots and underscores", tag)
		}
	}
	goos, err := Go(ctx, p.Home, nil, "env", "GOOS")
	if err != nil {
		return err
	}
	if r.Output == "" {
		r.Output = p.Released(goos)
	} else if info, err := os.Stat(r.Output); os.IsPathSeparator(r.Output[len(r.Output)-1]) || (err == nil && info.IsDir()) {
		r.Output = filepath.Join(r.Output, executable(p.Name(), goos))
	}
	if r.Output, err = filepath.Abs(r.Output); err != nil {
		return err
	}

	// nomsgpack drops a codec of gin's that Warlock never uses; nodynamic keeps the image codecs from needing libc.
	tags := strings.Join(append([]string{"nomsgpack", "nodynamic"}, r.Tags...), ",")
	link := fmt.Sprintf("-s -w -X %[1]s.builtEnv=production -X %[1]s.builtVersion=%s", Framework+"/internal/app", r.Version)
	_, err = Go(ctx, p.Home, []string{"CGO_ENABLED=0"}, "build", "-trimpath", "-tags="+tags, "-ldflags="+link, "-o", r.Output, p.Main)
	return err
}

// Released is where Release puts the binary for a system, unless it is told otherwise.
func (p Project) Released(goos string) string {
	return filepath.Join(p.Home, "dist", executable(p.Name(), goos))
}

// describe names the commit, or the moment where git cannot.
func (p Project) describe(ctx context.Context) string {
	cmd := exec.CommandContext(ctx, "git", "describe", "--tags", "--always", "--dirty")
	cmd.Dir = p.Root
	out, err := cmd.Output()
	if version := strings.TrimSpace(string(out)); err == nil && versionForm.MatchString(version) {
		return version
	}
	return time.Now().UTC().Format("20060102-150405")
}

func executable(name, goos string) string {
	if goos == "windows" {
		return name + ".exe"
	}
	return name
}
