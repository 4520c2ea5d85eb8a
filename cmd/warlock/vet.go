package main

import (
	"encoding/json"
	"os"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/warlock/warlock/tags/check"
)

// calledByVet knows the three ways in which go vet calls its tool.
func calledByVet(args []string) bool {
	return len(args) > 0 && (args[0] == "-V=full" || args[0] == "-flags" || vetConfig(args) != "")
}

func vetConfig(args []string) string {
	if last := args[len(args)-1]; strings.HasSuffix(last, "vet.cfg") && (len(args) == 1 || strings.HasPrefix(args[0], "-")) {
		return last
	}
	return ""
}

// serveVet exits, unless it fails before the analysis.
func serveVet(args []string) error {
	if config := vetConfig(args); config != "" {
		if err := reportOnImports(config); err != nil {
			return err
		}
	}
	unitchecker.Main(check.Analyzer)
	return nil
}

// reportOnImports has a package report its findings even when it is visited only as an import.
// go vet caches such a silent visit under the same key as a full one, and would call the
// package clean from then on. The analyzer finds nothing in other modules, so they stay silent.
func reportOnImports(config string) error {
	data, err := os.ReadFile(config)
	if err != nil {
		return err
	}
	var unit map[string]json.RawMessage
	if err := json.Unmarshal(data, &unit); err != nil {
		return err
	}
	delete(unit, "VetxOnly")
	if data, err = json.Marshal(unit); err != nil {
		return err
	}
	return os.WriteFile(config, data, 0o600)
}
