package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// buildSuite builds the smallest app of each kind once, from an empty cache.
func buildSuite() error {
	if *checkOnly {
		return nil
	}
	fmt.Print("\n| The smallest app, static and stripped | MiB | Cold build, s |\n|---|--:|--:|\n")
	return errors.Join(coldBuild("Warlock", "./smallest/warlock"), coldBuild("gin and bun", "./smallest/ginbun"))
}

func coldBuild(name, pkg string) (err error) {
	dir, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	binary := filepath.Join(dir, "app")
	build := exec.Command("go", "build", "-tags", "nomsgpack", "-ldflags", "-s -w", "-o", binary, pkg)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOCACHE="+filepath.Join(dir, "cache"))

	start := time.Now()
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	took := time.Since(start)
	info, err := os.Stat(binary)
	if err == nil {
		fmt.Printf("| %s | %.1f | %.0f |\n", name, float64(info.Size())/(1<<20), took.Seconds())
	}
	return err
}
