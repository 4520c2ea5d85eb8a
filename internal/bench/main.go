// Command bench measures Warlock beside what a Go engineer would write
// otherwise. It checks that every contestant gives an equivalent answer, runs
// them in turns, and prints medians and ratios as Markdown.
//
//	go run . [-run regexp] [-rounds n] [-check] [-cpuprofile file]
//
// It is a module of its own, so that the peers stay out of Warlock's go.mod.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"runtime/pprof"
)

var (
	only       = flag.String("run", "", "run only the suites that match: encode, http, page, cursor, scale, build")
	rounds     = flag.Int("rounds", 31, "samples of each contestant")
	checkOnly  = flag.Bool("check", false, "check the answers on small data, and measure nothing")
	cpuProfile = flag.String("cpuprofile", "", "write a CPU profile")
)

// suite is a named group of contests that share their set-up.
type suite struct {
	name string
	run  func() error
}

func suites() []suite {
	return []suite{
		{"encode", encodeSuite}, {"http", httpSuite}, {"page", pageSuite}, {"cursor", cursorSuite}, {"scale", scaleSuite}, {"build", buildSuite},
	}
}

func main() {
	flag.Parse()
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	wanted, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	if *cpuProfile != "" {
		file, createErr := os.Create(*cpuProfile)
		if createErr != nil {
			return createErr
		}
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer func() {
			pprof.StopCPUProfile()
			err = errors.Join(err, file.Close())
		}()
	}
	fmt.Printf("%s, %s/%s, %d cores\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	for _, s := range suites() {
		if !wanted.MatchString(s.name) {
			continue
		}
		if err := s.run(); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}
