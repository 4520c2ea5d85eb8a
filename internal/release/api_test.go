// Package release holds a release to its promises: programs keep compiling, and
// what they stored keeps opening. See docs/compatibility.md.
package release

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/tools/go/packages"

	"github.com/warlock/warlock/internal/app/settings"
)

const (
	module  = "github.com/warlock/warlock"
	apiFile = "testdata/api.txt"
)

var record = flag.Bool("record", false, "add new API to "+apiFile)

func TestAPI(t *testing.T) {
	data, err := os.ReadFile(apiFile)
	require.NoError(t, err)
	released, current := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' }), currentAPI(t)

	// Recording never removes a line, so it cannot make a break pass.
	require.Empty(t, missingFrom(current, released), "this API is released, and must not change or go")
	if *record {
		require.NoError(t, os.WriteFile(apiFile, []byte(strings.Join(current, "\n")+"\n"), 0o600))
		return
	}
	assert.Empty(t, missingFrom(released, current), "this API is new: if it is meant for good, run go test ./internal/release -record")
}

func missingFrom(have, want []string) []string {
	return slices.DeleteFunc(slices.Clone(want), func(line string) bool { return slices.Contains(have, line) })
}

// currentAPI has one line for each thing that a program can rely on.
func currentAPI(t *testing.T) (lines []string) {
	list, err := exec.Command("go", "list", "-find", "-f", "{{if .GoFiles}}{{.ImportPath}}{{end}}", module+"/...").Output()
	require.NoError(t, err)
	public := slices.DeleteFunc(strings.Fields(string(list)), func(path string) bool {
		return strings.Contains(path, "/internal") || strings.Contains(path, "/example") || strings.Contains(path, "/cmd/")
	})
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, public...)
	require.NoError(t, err)
	for _, pkg := range loaded {
		require.Empty(t, pkg.Errors)
		path := "." + strings.TrimPrefix(pkg.PkgPath, module)
		lines = append(lines, path+": package "+pkg.Name)
		for _, name := range pkg.Types.Scope().Names() {
			if object := pkg.Types.Scope().Lookup(name); object.Exported() {
				for _, line := range describe(object) {
					lines = append(lines, path+": "+line)
				}
			}
		}
	}
	for field := range reflect.TypeFor[settings.Settings]().Fields() {
		if name := field.Tag.Get("env"); name != "" {
			lines = append(lines, "setting "+name)
		}
	}
	slices.Sort(lines)
	return lines
}

func text(t types.Type) string {
	return types.TypeString(unnamed(t), func(p *types.Package) string {
		if strings.Contains(p.Path(), "/internal/") {
			return p.Path()
		}
		return p.Name()
	})
}

// unnamed drops the names of parameters, which are no part of a type.
func unnamed(t types.Type) types.Type {
	signature, ok := t.(*types.Signature)
	if !ok {
		return t
	}
	strip := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(0, nil, "", unnamed(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(nil, nil, nil, strip(signature.Params()), strip(signature.Results()), signature.Variadic())
}

func typeParameters(list *types.TypeParamList) string {
	var all []string
	for p := range list.TypeParams() {
		all = append(all, p.Obj().Name()+" "+text(p.Constraint()))
	}
	if all == nil {
		return ""
	}
	return "[" + strings.Join(all, ", ") + "]"
}

func describe(object types.Object) []string {
	name := object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", name, text(object.Type()), object.Val().ExactString())}
	case *types.Func:
		return []string{"func " + name + typeParameters(object.Signature().TypeParams()) + strings.TrimPrefix(text(object.Type()), "func")}
	case *types.TypeName:
		if named, ok := object.Type().(*types.Named); ok {
			return describeType(name, named)
		}
		return []string{"type " + name + " = " + text(types.Unalias(object.Type()))}
	}
	return []string{"var " + name + " " + text(object.Type())}
}

func describeType(name string, named *types.Named) (lines []string) {
	head := "type " + name + typeParameters(named.TypeParams())
	switch underlying := named.Underlying().(type) {
	case *types.Interface:
		// One line for all methods, since adding one breaks whoever implements it.
		var methods []string
		for m := range underlying.Methods() {
			if m.Exported() {
				methods = append(methods, m.Name()+strings.TrimPrefix(text(m.Type()), "func"))
			}
		}
		return []string{head + " interface{" + strings.Join(methods, "; ") + "}"}
	case *types.Struct:
		lines = []string{head + " struct"}
		for f := range underlying.Fields() {
			if f.Exported() {
				lines = append(lines, fmt.Sprintf("field %s.%s %s", name, f.Name(), text(f.Type())))
			}
		}
	default:
		lines = []string{head + " " + text(underlying)}
	}
	byValue := types.NewMethodSet(named)
	for m := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		receiver := "*" + name
		if byValue.Lookup(m.Obj().Pkg(), m.Obj().Name()) != nil {
			receiver = name
		}
		if m.Obj().Exported() {
			lines = append(lines, fmt.Sprintf("method (%s) %s%s", receiver, m.Obj().Name(), strings.TrimPrefix(text(m.Type()), "func")))
		}
	}
	return lines
}
