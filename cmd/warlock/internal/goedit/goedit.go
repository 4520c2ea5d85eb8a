// Package goedit makes small additions to Go files that people have written.
// It inserts text at places that the parser finds, so comments and layout stay.
package goedit

import (
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// File is parsed source. Its methods that change it parse it again, so nodes found before a change are stale after it.
type File struct {
	src  []byte
	tree *ast.File
	fset *token.FileSet
	err  error
}

// Parse never returns nil: a mistake in the source is reported by Bytes, and edits do nothing until then.
func Parse(src []byte) *File {
	f := &File{src: src, fset: token.NewFileSet()}
	f.tree, f.err = parser.ParseFile(f.fset, "", src, parser.ParseComments|parser.SkipObjectResolution)
	return f
}

// Bytes returns the formatted source.
func (f *File) Bytes() ([]byte, error) {
	if f.err != nil {
		return nil, fmt.Errorf("the file cannot be read as Go: %w", f.err)
	}
	return format.Source(f.src)
}

// Package is the name in the package clause.
func (f *File) Package() string { return f.tree.Name.Name }

// Names lists what the file declares at the top level, methods aside.
func (f *File) Names() (names []string) {
	for _, declaration := range f.tree.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			if d.Recv == nil {
				names = append(names, d.Name.Name)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.TypeSpec:
					names = append(names, s.Name.Name)
				case *ast.ValueSpec:
					for _, name := range s.Names {
						names = append(names, name.Name)
					}
				}
			}
		}
	}
	return names
}

// HasFunc reports whether the file declares a function.
func (f *File) HasFunc(name string) bool { return f.function(name) != nil }

func (f *File) function(name string) *ast.FuncDecl {
	return find(f.tree, func(d *ast.FuncDecl) bool { return d.Recv == nil && d.Name.Name == name && d.Body != nil })
}

// Append adds declarations at the end.
func (f *File) Append(declarations string) { f.insert(f.tree.FileEnd, "\n"+declarations+"\n") }

// importName returns the name by which the file knows a package, or "" if it does not import it.
func (f *File) importName(path string) string {
	for _, spec := range f.tree.Imports {
		if pathOf(spec) == path {
			return nameOf(spec)
		}
	}
	return ""
}

// Imports gives the path of each import by its name.
func (f *File) Imports() map[string]string {
	paths := map[string]string{}
	for _, spec := range f.tree.Imports {
		paths[nameOf(spec)] = pathOf(spec)
	}
	return paths
}

// Import adds an import unless the file has it. It goes beside those of its
// kind: the standard library's, other modules', or those of the file's own module.
func (f *File) Import(name, path, ownModule string) {
	if known := f.importName(path); f.err != nil || (known != "" && (known != "_" || name == "_")) {
		return
	}
	line := strconv.Quote(path)
	if name != lastElement(path) {
		line = strings.TrimSpace(name + " " + line)
	}
	block := find(f.tree, func(d *ast.GenDecl) bool {
		return d.Tok == token.IMPORT && len(d.Specs) > 0 && pathOf(d.Specs[0].(*ast.ImportSpec)) != "C"
	})
	switch {
	case block == nil:
		f.insert(f.lineEnd(f.tree.Name.End()), "\n\nimport "+line)
		return
	case !block.Lparen.IsValid():
		only := block.Specs[0]
		f.splice(only.Pos(), f.lineEnd(only.End()), "(\n"+f.between(only.Pos(), f.lineEnd(only.End()))+"\n)")
		f.Import(name, path, ownModule)
		return
	}

	at, text := block.Lparen+1, "\n"+line+"\n"
	for _, spec := range block.Specs {
		switch theirs, ours := rank(pathOf(spec.(*ast.ImportSpec)), ownModule), rank(path, ownModule); {
		case theirs == ours:
			at, text = min(f.lineEnd(spec.End()), block.Rparen), "\n"+line
		case theirs < ours && text != "\n"+line:
			at, text = min(f.lineEnd(spec.End()), block.Rparen), "\n\n"+line
		}
	}
	f.insert(at, text)
}

func rank(path, ownModule string) int {
	host, _, _ := strings.Cut(path, "/")
	switch {
	case strings.HasPrefix(path, ownModule+"/"):
		return 2
	case strings.Contains(host, "."):
		return 1
	}
	return 0
}

func pathOf(spec *ast.ImportSpec) string {
	path, _ := strconv.Unquote(spec.Path.Value)
	return path
}

func nameOf(spec *ast.ImportSpec) string {
	if spec.Name != nil {
		return spec.Name.Name
	}
	return lastElement(pathOf(spec))
}

func lastElement(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// addItem puts item last in a list that closes at closing, on a line of its own if the others have theirs.
func (f *File) addItem(items []ast.Expr, closing token.Pos, item string) {
	if len(items) == 0 {
		if strings.TrimSpace(f.between(closing-token.Pos(f.fset.Position(closing).Column-1), closing)) == "" {
			item += ",\n"
		}
		f.insert(closing, item)
		return
	}
	last := items[len(items)-1].End()
	if f.fset.Position(last).Line == f.fset.Position(closing).Line {
		f.insert(last, ", "+item)
	} else {
		f.insert(closing, item+",\n")
	}
}

func (f *File) insert(at token.Pos, text string) { f.splice(at, at, text) }

func (f *File) splice(from, to token.Pos, text string) {
	if f.err == nil {
		*f = *Parse(slices.Concat(f.src[:f.offset(from)], []byte(text), f.src[f.offset(to):]))
	}
}

func (f *File) offset(at token.Pos) int { return int(at - f.tree.FileStart) }

func (f *File) between(from, to token.Pos) string { return string(f.src[f.offset(from):f.offset(to)]) }

func (f *File) text(n ast.Node) string { return f.between(n.Pos(), n.End()) }

func (f *File) lineEnd(at token.Pos) token.Pos {
	line, _, _ := strings.Cut(f.between(at, f.tree.FileEnd), "\n")
	return at + token.Pos(len(line))
}

// find returns the first node of a type under root that matches, or nil.
func find[N ast.Node](root ast.Node, matches func(N) bool) (found N) {
	for node := range ast.Preorder(root) {
		if n, ok := node.(N); ok && matches(n) {
			return n
		}
	}
	return found
}
