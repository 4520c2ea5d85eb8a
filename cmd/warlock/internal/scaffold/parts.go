package scaffold

import (
	"errors"
	"fmt"
	"go/token"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/tags"
)

// action is what the templates of a controller and a service read.
type action struct {
	Package, Route string
	Name           name
	Fields         []field
}

func (g *Generator) findAction(target string, specs []string) (*module, action, error) {
	in, n, err := g.findPart(target)
	if err != nil {
		return nil, action{}, err
	}
	fields, err := parseFields(specs)
	if slices.ContainsFunc(fields, func(f field) bool { return f.Unique }) {
		err = errors.New("only a model's field can be unique")
	}
	return in, action{Package: in.Package(), Name: n, Fields: fields}, err
}

// Controller adds a handler and its route: a POST if it takes input, else a GET.
func (g *Generator) Controller(target string, specs []string, withValidation bool) error {
	if withValidation && len(specs) == 0 {
		specs = []string{"name:string"}
	}
	in, a, err := g.findAction(target, specs)
	if err != nil {
		return err
	}
	method, handler, guard := "Get", "handle"+a.Name.Go(), ""
	if a.Fields != nil {
		method = "Post"
	}
	if g.findAccount() != nil {
		guard = ", whttp.Use(auth.Required())"
	}
	prefix, err := parseName(in.declaration.ModuleName())
	if err != nil {
		prefix = name{in.dir}
	}
	path := "/" + prefix.Kebab() + "/" + a.Name.Kebab()
	a.Route = strings.ToUpper(method) + " " + path
	if err := g.createIn(in, a.Name.Snake()+"_controller.go", "controller.go", a, nil); err != nil {
		return err
	}

	route := func(app string) string {
		return fmt.Sprintf("%s.Router().%s(%q, whttp.Handle(%s)%s)", app, method, path, handler, guard)
	}
	return g.edit(in.declaration.name, func(f *goedit.File) {
		if !f.Mentions(handler) && !f.AddToSetup(route) {
			g.note("Add the route to the module's Setup: %s", route("app"))
		}
	})
}

// Service adds a piece of the module's logic that handlers, commands and jobs can share.
func (g *Generator) Service(target string, specs []string) error {
	in, a, err := g.findAction(target, specs)
	if err != nil {
		return err
	}
	return g.createIn(in, a.Name.Snake()+"_service.go", "service.go", a, nil)
}

// modelPart is what the templates of a repository and a resource read.
type modelPart struct {
	Package, Type string
	Fields        []goedit.Field
	HasID         bool
}

func (g *Generator) findModel(target string) (*module, declaredModel, error) {
	in, n, err := g.findPart(target)
	if err != nil {
		return nil, declaredModel{}, err
	}
	model, err := in.model(n)
	return in, model, err
}

// Repository adds a place for a model's own queries.
func (g *Generator) Repository(target string) error {
	in, model, err := g.findModel(target)
	if err != nil {
		return err
	}
	part := modelPart{Package: in.Package(), Type: model.Type}
	part.HasID = slices.ContainsFunc(model.fields, func(f goedit.Field) bool { return f.Name == "ID" })
	return g.createIn(in, naming.Snake(model.Type)+"_repository.go", "repository.go", part, nil)
}

// Resource adds a second way to show a model. It never shows more than the model does.
func (g *Generator) Resource(target string) error {
	in, model, err := g.findModel(target)
	if err != nil {
		return err
	}
	part := modelPart{Package: in.Package(), Type: model.Type}
	chooses := slices.ContainsFunc(model.fields, func(f goedit.Field) bool { return parseTags(f).Res != nil })
	for _, f := range model.fields {
		if f.Tag = resourceTag(f, chooses); f.Tag != "" {
			part.Fields = append(part.Fields, f)
		}
	}
	if part.Fields == nil {
		return fmt.Errorf("%s has no field that everyone may see", model.Type)
	}
	return g.createIn(in, naming.Snake(model.Type)+"_resource.go", "resource.go", part, model.file.Imports())
}

// resourceTag is "" for a field that is secret, or that needs a method of the model.
// chooses says that the model has res tags, so that a field without one is not to be shown.
func resourceTag(f goedit.Field, chooses bool) string {
	switch t := parseTags(f); {
	case !token.IsExported(f.Name) || t.Hidden:
	case t.Res != nil:
		if t.Res.From+t.Res.When+t.Res.For == "" {
			return tag("res", reflect.StructTag(f.Tag).Get("res"))
		}
	case chooses || t.Bun.Relation || (t.Save != nil && (t.Save.Hash || t.Save.Encrypt || t.Save.HMAC != "")):
	case t.Bun.Key:
		return tag("res", t.Name+",cast=string")
	case f.Type == "i18n.Text":
		return tag("res", t.Name+",cast=localized")
	default:
		return tag("res", t.Name)
	}
	return ""
}

// parseTags leaves mistakes to warlock check.
func parseTags(f goedit.Field) tags.Field {
	parsed, _ := tags.Parse(f.Name, reflect.StructTag(f.Tag))
	return parsed
}
