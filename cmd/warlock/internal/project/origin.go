package project

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"

	"golang.org/x/mod/semver"
)

// Origin is where a project gets the framework: a published version, or a folder.
type Origin struct{ Version, Dir string }

// FindOrigin reads a folder or a version. With "" it is where this program itself came from.
func FindOrigin(ctx context.Context, text string) (Origin, error) {
	switch {
	case text == "":
		info, _ := debug.ReadBuildInfo()
		_, source, _, _ := runtime.Caller(0)
		return ownOrigin(info, source)
	case text == "latest":
		version, err := Go(ctx, os.TempDir(), []string{"GOWORK=off"}, "list", "-mod=mod", "-m", "-f={{.Version}}", Framework+"@latest")
		if err != nil {
			return Origin{}, fmt.Errorf("the latest version of %s was not found: %w", Framework, err)
		}
		return Origin{Version: version}, nil
	case semver.IsValid(text):
		return Origin{Version: text}, nil
	}
	dir, err := filepath.Abs(text)
	if err != nil {
		return Origin{}, err
	}
	if found, err := FindModule(dir); err != nil || found.Module != Framework || found.Root != dir {
		return Origin{}, fmt.Errorf("%s is neither a version, such as v1.2.3 or latest, nor a folder whose go.mod declares %s", text, Framework)
	}
	return Origin{Dir: dir}, nil
}

// ownOrigin tells go install PATH@VERSION from a build in a checkout. Both may
// have a version, but only a downloaded module has a checksum.
func ownOrigin(info *debug.BuildInfo, source string) (Origin, error) {
	if info != nil && info.Main.Path == Framework && info.Main.Sum != "" && info.Main.Replace == nil {
		return Origin{Version: info.Main.Version}, nil
	}
	if filepath.IsAbs(source) {
		if found, err := FindModule(filepath.Dir(source)); err == nil && found.Module == Framework {
			return Origin{Dir: found.Root}, nil
		}
	}
	return Origin{}, errors.New("this program was built from a copy of Warlock that it cannot find: add --framework with that folder, a version, or latest")
}
