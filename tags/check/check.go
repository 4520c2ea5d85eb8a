// Package check finds mistakes in Warlock's struct tags before the program runs.
// It reads them with the parser that start-up uses, and reports in the same words.
//
// The warlock command runs it, as warlock check or as go vet -vettool=$(which warlock).
//
// Other libraries use some of the same tag keys, so a struct is checked only if
//
//   - it has a res, save or scope tag,
//   - it is handed to Warlock, as whttp.Handle is handed its input,
//   - its package imports Warlock, and hands it to no other library, or
//   - a struct that is checked holds it.
//
// The comment //warlock:ignore on a type or a field switches the checks off for it.
package check

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
)

// Analyzer reports the mistakes in tags that would stop an application at
// start-up, as far as they can be known without running it.
var Analyzer = &analysis.Analyzer{
	Name:      "warlocktags",
	Doc:       "check Warlock's struct tags: res, in, validate, filter, save and scope",
	Run:       run,
	FactTypes: []analysis.Fact{new(summary)},
}

const (
	framework       = "github.com/warlock/warlock"
	ignoreDirective = "//warlock:ignore"
)

// checker holds the work on one package.
type checker struct {
	pass    *analysis.Pass
	summary *summary
	// reported keeps a field that is embedded in several structs to one report.
	reported map[finding]bool
}

type finding struct {
	at   token.Pos
	text string
}

func run(pass *analysis.Pass) (any, error) {
	if isStandard(pass) {
		return nil, nil
	}
	c := &checker{pass: pass, summary: inherit(pass), reported: map[finding]bool{}}
	c.noteRules()
	// A dependency matters only for the rules that it declares.
	if pass.Module == nil || pass.Module.Version == "" {
		c.noteIgnored()
		for _, r := range c.claimedRecords() {
			r.check()
		}
		c.settleUnknownRules()
	}
	c.summary.export(pass)
	return nil, nil
}

func (r *record) check() {
	r.reportGathered()
	for _, f := range r.fields {
		if f.broken || f.checkedElsewhere {
			continue
		}
		r.checkLinks(f)
		r.checkRules(f)
		r.checkOutput(f)
		r.checkInput(f)
		r.checkStorage(f)
	}
	r.checkClashes()
	r.checkUnion()
}

func (r *record) fail(f *field, format string, args ...any) {
	found := finding{f.Pos(), fmt.Sprintf(format, args...)}
	if !r.reported[found] && !r.ignores(f) {
		r.reported[found] = true
		r.pass.Reportf(found.at, "%s.%s: %s", r.name, f.Name(), found.text)
	}
}

func (c *checker) ignores(f *field) bool {
	return slices.Contains(c.summary.Ignored, c.line(f.Pos()))
}

// noteIgnored finds the fields that are, or whose types are, marked to be left alone.
func (c *checker) noteIgnored() {
	for _, file := range c.pass.Files {
		ast.Inspect(file, func(n ast.Node) bool {
			if !hasIgnoreDirective(n) {
				return true
			}
			for inner := range ast.Preorder(n) {
				if f, ok := inner.(*ast.Field); ok {
					c.summary.Ignored = append(c.summary.Ignored, c.line(f.Pos()))
				}
			}
			return false
		})
	}
}

func hasIgnoreDirective(n ast.Node) bool {
	var groups []*ast.CommentGroup
	switch n := n.(type) {
	case *ast.GenDecl:
		groups = []*ast.CommentGroup{n.Doc}
	case *ast.TypeSpec:
		groups = []*ast.CommentGroup{n.Doc}
	case *ast.Field:
		groups = []*ast.CommentGroup{n.Doc, n.Comment}
	}
	return slices.ContainsFunc(groups, func(group *ast.CommentGroup) bool {
		return group != nil && slices.ContainsFunc(group.List, func(c *ast.Comment) bool {
			return strings.HasPrefix(c.Text, ignoreDirective)
		})
	})
}

// line names a place in a way that other packages can compare.
func (c *checker) line(at token.Pos) string {
	position := c.pass.Fset.Position(at)
	return fmt.Sprintf("%s:%d", position.Filename, position.Line)
}

func isStandard(pass *analysis.Pass) bool {
	inModule := pass.Module != nil && pass.Module.Path != "" && pass.Module.Path != "std"
	return !inModule && !hasHost(pass.Pkg.Path()) && pass.Pkg.Path() != "command-line-arguments"
}

func hasHost(path string) bool {
	first, _, _ := strings.Cut(path, "/")
	return strings.Contains(first, ".")
}

func under(path, root string) bool { return path == root || strings.HasPrefix(path, root+"/") }

// isFramework leaves out the applications that live in Warlock's own module.
func isFramework(pkg *types.Package) bool {
	return pkg != nil && under(pkg.Path(), framework) &&
		!under(pkg.Path(), framework+"/example") && !strings.Contains(pkg.Path(), "/testdata/")
}

// isOurs reports whether a package belongs to the application under analysis.
func (c *checker) isOurs(pkg *types.Package) bool {
	module := c.pass.Module
	return pkg == c.pass.Pkg || (pkg != nil && module != nil && under(pkg.Path(), module.Path) && !isFramework(pkg))
}
