package goedit

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// Register adds a module to the last call of Register in main, or to a new call
// before that of Main. It reports false if the file has no such place.
func (f *File) Register(module string) bool {
	main := f.function("main")
	if main == nil {
		return false
	}
	if find(f.tree, func(s *ast.SelectorExpr) bool { return f.text(s) == module }) != nil {
		return true
	}
	var register *ast.CallExpr
	for _, statement := range main.Body.List {
		receiver, method, call := f.methodCall(statement)
		switch {
		case method == "Register" && !call.Ellipsis.IsValid() && f.isApp(main, receiver):
			register = call
		case method == "Main" && register != nil:
			f.addItem(register.Args, register.Rparen, module)
			return true
		case method == "Main" && f.isApp(main, receiver):
			f.insert(f.commentStart(statement), receiver+".Register("+module+")\n")
			return true
		}
	}
	return false
}

// methodCall takes apart a statement like app.Main().
func (f *File) methodCall(statement ast.Stmt) (receiver, method string, call *ast.CallExpr) {
	if s, ok := statement.(*ast.ExprStmt); ok {
		if call, ok := s.X.(*ast.CallExpr); ok {
			if selector, ok := call.Fun.(*ast.SelectorExpr); ok {
				return f.text(selector.X), selector.Sel.Name, call
			}
		}
	}
	return "", "", nil
}

// isApp reports whether a name is the variable on which main calls Main.
func (f *File) isApp(main *ast.FuncDecl, name string) bool {
	return token.IsIdentifier(name) && find(main, func(s *ast.SelectorExpr) bool { return f.text(s) == name+".Main" }) != nil
}

// commentStart is where a node begins, with the comment on the lines above it.
func (f *File) commentStart(n ast.Node) token.Pos {
	at := f.fset.Position(n.Pos())
	for _, group := range f.tree.Comments {
		if f.fset.Position(group.End()).Line == at.Line-1 && f.fset.Position(group.Pos()).Column == at.Column {
			return group.Pos()
		}
	}
	return n.Pos()
}

// module finds the literal in var Module = warlock.Module{…}.
func (f *File) module() *ast.CompositeLit {
	spec := find(f.tree, func(s *ast.ValueSpec) bool { return len(s.Values) == 1 && s.Names[0].Name == "Module" })
	if spec == nil {
		return nil
	}
	literal, _ := spec.Values[0].(*ast.CompositeLit)
	return literal
}

// HasModule reports whether the file declares Module with a literal. The methods that follow need it to.
func (f *File) HasModule() bool { return f.module() != nil }

func (f *File) moduleField(name string) ast.Expr {
	for _, element := range f.module().Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok && f.text(pair.Key) == name {
			return pair.Value
		}
	}
	return nil
}

// ModuleField returns the source of a field's value, or "".
func (f *File) ModuleField(name string) string {
	if value := f.moduleField(name); value != nil {
		return f.text(value)
	}
	return ""
}

// ModuleName is the module's Name if it is a string literal, or else "".
func (f *File) ModuleName() string {
	name, _ := strconv.Unquote(f.ModuleField("Name"))
	return name
}

// SetModuleField gives a field a value. A new field goes before Setup.
func (f *File) SetModuleField(name, value string) {
	module := f.module()
	if old := f.moduleField(name); old != nil {
		f.splice(old.Pos(), old.End(), value)
		return
	}
	for _, element := range module.Elts {
		if strings.HasPrefix(f.text(element), "Setup") && f.fset.Position(element.Pos()).Line > f.fset.Position(module.Lbrace).Line {
			f.insert(f.commentStart(element), name+": "+value+",\n")
			return
		}
	}
	f.addItem(module.Elts, module.Rbrace, name+": "+value)
}

// AddModel lists a model in the module's Models, unless it is there.
func (f *File) AddModel(name string) {
	if models := f.moduleField("Models"); models != nil && find(models, func(id *ast.Ident) bool { return id.Name == name }) != nil {
		return
	}
	switch models := f.moduleField("Models").(type) {
	case nil:
		f.SetModuleField("Models", "[]any{"+name+"{}}")
	case *ast.CompositeLit:
		f.addItem(models.Elts, models.Rbrace, name+"{}")
	default:
		f.SetModuleField("Models", "append("+f.text(models)+", "+name+"{})")
	}
}

// AddToSetup puts a statement before the return that ends Setup. statement gets
// the name of Setup's parameter. It reports false if Setup is not in the file.
func (f *File) AddToSetup(statement func(app string) string) bool {
	var signature *ast.FuncType
	var body *ast.BlockStmt
	switch setup := f.moduleField("Setup").(type) {
	case nil:
		f.SetModuleField("Setup", "func(app *warlock.App) error {\nreturn nil\n}")
		return f.err == nil && f.AddToSetup(statement)
	case *ast.FuncLit:
		signature, body = setup.Type, setup.Body
	case *ast.Ident:
		if declared := f.function(setup.Name); declared != nil {
			signature, body = declared.Type, declared.Body
		}
	}
	if body == nil || len(body.List) == 0 || signature.Params.NumFields() != 1 {
		return false
	}
	names := signature.Params.List[0].Names
	if len(names) == 0 || names[0].Name == "_" {
		return false
	}
	f.insert(f.commentStart(body.List[len(body.List)-1]), statement(names[0].Name)+"\n")
	return true
}

// AddToList appends an item to the first literal of a slice type, and reports whether there is one.
func (f *File) AddToList(sliceType, item string) bool {
	list := find(f.tree, func(l *ast.CompositeLit) bool { return l.Type != nil && f.text(l.Type) == sliceType })
	switch {
	case list == nil:
		return false
	case len(list.Elts) == 0:
		f.insert(list.Rbrace, "\n"+item+",\n")
	default:
		f.addItem(list.Elts, list.Rbrace, item)
	}
	return true
}

// TypeArgument returns the T of the first use of a generic function, such as warlock.Auth[T], or "".
func (f *File) TypeArgument(function string) string {
	if use := find(f.tree, func(e *ast.IndexExpr) bool { return f.text(e.X) == function }); use != nil {
		return f.text(use.Index)
	}
	return ""
}

// Mentions reports whether the code uses a name.
func (f *File) Mentions(name string) bool {
	return find(f.tree, func(id *ast.Ident) bool { return id.Name == name }) != nil
}

// Qualifiers lists the names that stand before a dot, as those of packages do.
func (f *File) Qualifiers() (names []string) {
	for node := range ast.Preorder(f.tree) {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && !slices.Contains(names, name.Name) {
				names = append(names, name.Name)
			}
		}
	}
	return names
}

// Field is a field of a struct as it is written. Name is "" when it is embedded.
type Field struct{ Name, Type, Tag string }

// Struct returns the fields of a struct type that the file declares.
func (f *File) Struct(name string) (fields []Field, found bool) {
	spec := find(f.tree, func(s *ast.TypeSpec) bool { _, is := s.Type.(*ast.StructType); return is && s.Name.Name == name })
	if spec == nil {
		return nil, false
	}
	for _, declared := range spec.Type.(*ast.StructType).Fields.List {
		field := Field{Type: f.text(declared.Type)}
		if declared.Tag != nil {
			field.Tag, _ = strconv.Unquote(declared.Tag.Value)
		}
		if declared.Names == nil {
			fields = append(fields, field)
		}
		for _, name := range declared.Names {
			field.Name = name.Name
			fields = append(fields, field)
		}
	}
	return fields, true
}

// Declares reports whether a name is given a value with := anywhere in the file.
func (f *File) Declares(name string) bool {
	return find(f.tree, func(s *ast.AssignStmt) bool {
		return s.Tok == token.DEFINE && slices.ContainsFunc(s.Lhs, func(e ast.Expr) bool { return f.text(e) == name })
	}) != nil
}
