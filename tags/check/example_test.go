package check_test

import (
	"fmt"
	"log"
	"path/filepath"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"

	"github.com/warlock/warlock/tags/check"
)

// The analyzer runs under any go/analysis driver, such as a linter of your own.
func Example() {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax | packages.NeedModule}, "./testdata/typo")
	if err != nil {
		log.Fatal(err)
	}
	graph, err := checker.Analyze([]*analysis.Analyzer{check.Analyzer}, loaded, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, d := range graph.Roots[0].Diagnostics {
		at := loaded[0].Fset.Position(d.Pos)
		fmt.Printf("%s:%d: %s\n", filepath.Base(at.Filename), at.Line, d.Message)
	}
	// Output:
	// product.go:5: shop.Product.SKU: validate: unknown rule requried: did you mean required?
}
