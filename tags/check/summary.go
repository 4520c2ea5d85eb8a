package check

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"iter"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/types/typeutil"
)

// summary is what a package, with all that it imports, passes on to its importers.
type summary struct {
	// Rules are the names given to validate.NewRule and NewParamRule.
	Rules []string
	// Unnamed is set when one of those names is not a constant.
	Unnamed bool
	// Unknown rules wait for the main package, where every declaration is in sight.
	Unknown []unknownRule
	// Checked holds qualified type names, and Ignored the lines of fields.
	Checked, Ignored []string
}

type unknownRule struct {
	Rule, Field, File string
	Line, Column      int
}

func (*summary) AFact() {}

func (s *summary) String() string {
	return fmt.Sprintf("%d rules, %d structs", len(s.Rules), len(s.Checked))
}

func inherit(pass *analysis.Pass) *summary {
	all := new(summary)
	for _, imported := range pass.Pkg.Imports() {
		var s summary
		if pass.ImportPackageFact(imported, &s) {
			all.Rules, all.Unnamed = append(all.Rules, s.Rules...), all.Unnamed || s.Unnamed
			all.Unknown = append(all.Unknown, s.Unknown...)
			all.Checked, all.Ignored = append(all.Checked, s.Checked...), append(all.Ignored, s.Ignored...)
		}
	}
	all.compact()
	return all
}

func (s *summary) compact() {
	for _, list := range []*[]string{&s.Rules, &s.Checked, &s.Ignored} {
		slices.Sort(*list)
		*list = slices.Compact(*list)
	}
	slices.SortFunc(s.Unknown, func(a, b unknownRule) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Rule, b.Rule))
	})
	s.Unknown = slices.CompactFunc(s.Unknown, func(a, b unknownRule) bool {
		return a.File == b.File && a.Line == b.Line && a.Rule == b.Rule
	})
}

func (s *summary) export(pass *analysis.Pass) {
	if s.compact(); s.Unnamed || len(s.Rules)+len(s.Unknown)+len(s.Checked)+len(s.Ignored) > 0 {
		pass.ExportPackageFact(s)
	}
}

// noteRules records the custom rules that the package declares, also through a helper of its own.
func (c *checker) noteRules() {
	const validate = framework + "/reflectx/validate"
	if !c.imports(validate) {
		return
	}
	info := c.pass.TypesInfo
	for call := range nodes[*ast.CallExpr](c.pass) {
		if callee := typeutil.Callee(info, call); isObject(callee, validate, "NewRule") || isObject(callee, validate, "NewParamRule") {
			for _, name := range c.origins(call.Args[0]) {
				if value := info.Types[name].Value; value != nil {
					c.summary.Rules = append(c.summary.Rules, constant.StringVal(value))
				} else if !isFramework(c.pass.Pkg) {
					c.summary.Unnamed = true
				}
			}
		}
	}
}

// origins returns the arguments that a parameter of an unexported function stands for, or else e itself.
func (c *checker) origins(e ast.Expr) (arguments []ast.Expr) {
	info := c.pass.TypesInfo
	name, _ := e.(*ast.Ident)
	for call := range nodes[*ast.CallExpr](c.pass) {
		helper := typeutil.StaticCallee(info, call)
		if helper == nil || helper.Exported() {
			continue
		}
		for i := range min(helper.Signature().Params().Len(), len(call.Args)) {
			if helper.Signature().Params().At(i) == info.Uses[name] {
				arguments = append(arguments, call.Args[i])
			}
		}
	}
	if arguments == nil {
		return []ast.Expr{e}
	}
	return arguments
}

func (r *record) deferUnknown(f *field, rule string) {
	if at := r.pass.Fset.Position(f.Pos()); !r.ignores(f) {
		r.summary.Unknown = append(r.summary.Unknown, unknownRule{rule, r.name + "." + f.Name(), at.Filename, at.Line, at.Column})
	}
}

// settleUnknownRules reports, for a whole application, the rules that no part of it declares.
func (c *checker) settleUnknownRules() {
	if c.pass.Pkg.Name() != "main" || !slices.ContainsFunc(c.pass.Pkg.Imports(), isFramework) || c.summary.Unnamed {
		return
	}
	c.summary.compact()
	for _, use := range c.summary.Unknown {
		if !slices.Contains(c.summary.Rules, use.Rule) {
			c.pass.Reportf(c.position(use), "%s: validate: %s", use.Field, c.describeUnknown(use.Rule))
		}
	}
}

// position makes a place in a file that this pass may not have read.
func (c *checker) position(use unknownRule) token.Pos {
	file := c.pass.Fset.AddFile(use.File, -1, 1)
	file.AddLineColumnInfo(0, use.File, use.Line, use.Column)
	return file.Pos(0)
}

func (c *checker) imports(path string) bool {
	return slices.ContainsFunc(c.pass.Pkg.Imports(), func(pkg *types.Package) bool { return pkg.Path() == path })
}

func isObject(object types.Object, pkg, name string) bool {
	return object != nil && object.Pkg() != nil && object.Pkg().Path() == pkg && object.Name() == name
}

// nodes yields the package's syntax nodes of one type.
func nodes[N ast.Node](pass *analysis.Pass) iter.Seq[N] {
	return func(yield func(N) bool) {
		for _, file := range pass.Files {
			for node := range ast.Preorder(file) {
				if n, ok := node.(N); ok && !yield(n) {
					return
				}
			}
		}
	}
}
