package scaffold

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

// shop is a project on disk. These tests read what is generated; those of the command compile it.
type shop struct {
	t *testing.T
	project.Project
}

func newShop(t *testing.T) shop {
	dir := t.TempDir()
	s := shop{t, project.Project{Root: dir, Main: dir, Home: dir, Module: "shop"}}
	s.must(func(g *Generator) error { return g.New(project.Origin{Version: "v1.2.3"}) })
	s.must(func(g *Generator) error { return g.Module("products", []string{"name,price:int"}, ModuleOptions{}) })
	return s
}

func (s shop) try(plan func(*Generator) error) (notes []string, err error) {
	g := NewGenerator(s.Project)
	g.Now = time.Date(2031, 3, 9, 10, 0, 0, 0, time.UTC)
	if err := plan(g); err != nil {
		return nil, err
	}
	return g.Notes, g.Changes.Apply(io.Discard, change.Mode{Force: true})
}

func (s shop) must(plan func(*Generator) error) []string {
	s.t.Helper()
	notes, err := s.try(plan)
	require.NoError(s.t, err)
	return notes
}

func (s shop) read(name string) string { return tooltest.Read(s.t, s.Root, name) }

func TestNames(t *testing.T) {
	for _, text := range []string{"order-item", "order_item", "orderItem", "OrderItem", "ORDER_ITEM"} {
		n, err := parseName(text)
		require.NoError(t, err)
		assert.Equal(t, []string{"OrderItem", "orderitems", "order-items"}, []string{n.Go(), n.plural().pkg(), n.plural().Kebab()}, text)
	}
	for word, plural := range map[string]string{"people": "people", "status": "statuses", "address": "addresses", "categories": "categories", "s": "s"} {
		assert.Equal(t, name{plural}, name{word}.plural())
	}
	for text, file := range map[string]string{
		"person": "person.go", "lab-test": "lab_test_model.go", "store-windows": "store_windows_model.go", "robot-arm": "robot_arm_model.go", "seed": "seed_model.go",
	} {
		n, err := parseName(text)
		require.NoError(t, err)
		assert.Equal(t, file, n.modelFile())
	}
}

func TestAModuleAndItsModelAreNamedInEitherNumber(t *testing.T) {
	for _, pair := range [][2]string{
		{"cache", "caches"}, {"match", "matches"}, {"leave", "leaves"}, {"drive", "drives"}, {"valve", "valves"}, {"shelf", "shelves"},
		{"bookshelf", "bookshelves"}, {"knife", "knives"}, {"olive", "olives"}, {"person", "people"}, {"salesperson", "salespeople"},
		{"child", "children"}, {"bonus", "bonuses"}, {"campus", "campuses"}, {"lens", "lenses"}, {"status", "statuses"}, {"menu", "menus"},
		{"base", "bases"}, {"quota", "quotas"}, {"human", "humans"}, {"box", "boxes"}, {"analysis", "analyses"}, {"movie", "movies"},
		{"news", "news"}, {"sms", "sms"}, {"media", "media"},
	} {
		for _, typed := range pair {
			n := name{"my", typed}
			assert.Equal(t, pair, [2]string{n.singular()[1], n.plural()[1]}, typed)
		}
	}

	s := newShop(t)
	s.must(func(g *Generator) error { return g.Module("staff", nil, ModuleOptions{Model: "team-member"}) })
	assert.Contains(t, s.read("staff/module.go"), `rest.Mount[TeamMember](app.Router(), "/staff"`)
	assert.Contains(t, s.read("staff/team_member.go"), `bun:"table:staff"`)
	s.must(func(g *Generator) error { return g.Module("quota", nil, ModuleOptions{}) })
	assert.Contains(t, s.read("quotas/quota.go"), `bun:"table:quotas"`, "bun would choose quota")
	s.must(func(g *Generator) error { return g.Repository("quota/quotas") })
}

func TestRefusesBadInput(t *testing.T) {
	s := newShop(t)
	module := func(name string, fields ...string) func(*Generator) error {
		return func(g *Generator) error { return g.Module(name, fields, ModuleOptions{}) }
	}
	migration := func(target string, options MigrationOptions) func(*Generator) error {
		return func(g *Generator) error { return g.Migration(target, options, nil) }
	}
	for want, plan := range map[string]func(*Generator) error{
		`"../out" is not a name`:                     module("../out"),
		`"" is not a name`:                           module(""),
		`"2fa" is not a name`:                        module("2fa"),
		`"a\"b" is not a name`:                       module("notes", `a"b:int`),
		"did you mean string?":                       module("notes", "a:strnig"),
		"did you mean unique?":                       module("notes", "a:int:uniqe"),
		"a json cannot be unique":                    module("notes", "a:json:unique"),
		"user_id is given twice":                     module("notes", "userId", "user_id"),
		"created_at is added for you":                module("notes", "createdAt:time"),
		"Module would be declared in both":           module("modules"),
		"holds the project's logins":                 module("user"),
		"serves its files at /uploads":               module("upload"),
		"the table sqlite_stats is reserved":         module("sqlite-stats"),
		"the table warlock_seeds is reserved":        module("warlock-seeds"),
		"the table users belongs to users.User":      func(g *Generator) error { return g.Model("products/user", nil, ModelOptions{}) },
		"documentation cannot be the name":           func(g *Generator) error { return g.Module("documentation", nil, ModuleOptions{Minimal: true}) },
		"func cannot be the name":                    func(g *Generator) error { return g.Module("func", nil, ModuleOptions{Minimal: true}) },
		"con cannot be the name":                     func(g *Generator) error { return g.Module("con", nil, ModuleOptions{Minimal: true}) },
		"write MODULE/NAME":                          func(g *Generator) error { return g.Service("place-order", nil) },
		"no module prodcts: did you mean products?":  func(g *Generator) error { return g.Service("prodcts/a", nil) },
		`"../a" is not a name`:                       func(g *Generator) error { return g.Controller("products/../a", nil, false) },
		"no model Prodct: did you mean Product?":     func(g *Generator) error { return g.Repository("products/prodct") },
		"is not a table's name":                      func(g *Generator) error { return g.Model("products/tag", nil, ModelOptions{Table: "a`b"}) },
		"write --rename old_name:new_name":           migration("products", MigrationOptions{Rename: []string{"a"}}),
		"is not a column's name":                     migration("products", MigrationOptions{Drop: []string{`a")`}}),
		"first run warlock generate.migration users": migration("users", MigrationOptions{Add: []string{"age:int"}}),
	} {
		_, err := s.try(plan)
		assert.ErrorContains(t, err, want)
	}
}

func TestForceKeepsMigrationsAndRegistersOnce(t *testing.T) {
	s := newShop(t)
	migrations, main := s.read("products/migrations.go"), s.read("main.go")
	notes := s.must(func(g *Generator) error { return g.Module("products", []string{"title"}, ModuleOptions{}) })
	assert.Contains(t, s.read("products/product.go"), "Title")
	assert.Equal(t, migrations, s.read("products/migrations.go"))
	assert.Equal(t, main, s.read("main.go"))
	assert.Contains(t, notes[0], "warlock generate.migration products")
}

func TestMigrationsOfOneSecondKeepTheirOrder(t *testing.T) {
	s := newShop(t)
	s.must(func(g *Generator) error { return g.Module("brands", nil, ModuleOptions{}) })
	s.must(func(g *Generator) error {
		return g.Migration("products", MigrationOptions{Drop: []string{"price"}, Name: "Drop the price"}, nil)
	})
	assert.Contains(t, s.read("brands/migrations.go"), `"20310309100001_create_brands"`)
	assert.Contains(t, s.read("products/migrations.go"),
		"\"20310309100002_drop_the_price\",\n\t\tUp: []migrate.Step{\n\t\t\tmigrate.DropColumn(\"products\", \"price\"),\n\t\t},\n\t},\n}")
}

func TestMigrationJoinsSQLFiles(t *testing.T) {
	s := newShop(t)
	tooltest.Write(t, s.Root, "legacy/module.go", "package legacy\n\nvar migrations embed.FS\n\n"+
		"type Row struct {\n\tbun.BaseModel `bun:\"table:old_rows,alias:r\"`\n\tID int `bun:\",pk\"`\n}\n\n"+
		"var Module = warlock.Module{Migrations: migrate.Files(migrations)}\n")
	s.must(func(g *Generator) error {
		return g.Migration("legacy", MigrationOptions{Add: []string{"age:int"}}, nil)
	})
	assert.Contains(t, s.read("legacy/module.go"), "Migrations: append(migrate.Files(migrations), goMigrations...)")
	assert.Contains(t, s.read("legacy/migrations.go"), `migrate.AddTo("old_rows",`)
}

func TestResourceShowsNoMoreThanTheModel(t *testing.T) {
	s := newShop(t)
	tooltest.Write(t, s.Root, "users/more.go", "package users\n\ntype Key struct {\n\tID int `bun:\",pk\"`\n\tSecret string `save:\"encrypt\"`\n\tLabel string\n}\n\n"+
		"type Pay struct {\n\tID int `res:\"id\"`\n\tSalary int `res:\"salary,for=IsAdmin\"`\n\tNote string\n}\n")
	for model, hidden := range map[string][]string{"user": {"Password"}, "key": {"Secret"}, "pay": {"Salary", "Note"}} {
		s.must(func(g *Generator) error { return g.Resource("users/" + model) })
		resource := s.read("users/" + model + "_resource.go")
		assert.Contains(t, resource, "record.ID")
		for _, name := range hidden {
			assert.NotContains(t, resource, name)
		}
	}
}

func TestProjectOfAnotherShape(t *testing.T) {
	s := newShop(t)
	require.NoError(t, os.RemoveAll(filepath.Join(s.Root, "users")))
	tooltest.Write(t, s.Root, "main.go", "package main\n\nfunc main() {\n\ttags := 1\n\tserve(tags)\n}\n")
	_, err := s.try(func(g *Generator) error { return g.Module("tags", nil, ModuleOptions{}) })
	assert.ErrorContains(t, err, "main.go already uses the name tags")

	notes := s.must(func(g *Generator) error { return g.Module("notes", nil, ModuleOptions{}) })
	require.Len(t, notes, 2)
	assert.Contains(t, notes[0], "the routes have no guard")
	assert.Contains(t, notes[1], `import "shop/notes", and call app.Register(notes.Module)`)
	assert.NotContains(t, s.read("notes/module.go"), "auth")
}

func TestLocate(t *testing.T) {
	t.Chdir(t.TempDir())
	here, err := os.Getwd()
	require.NoError(t, err)
	for _, c := range []struct{ target, flag, dir, module string }{
		{"shop", "", "shop", "shop"},
		{"./apps/my-shop/", "", "apps/my-shop", "my-shop"},
		{"example.com/team/shop/v2", "", "shop", "example.com/team/shop/v2"},
		{"my shop", "example.com/shop", "my shop", "example.com/shop"},
	} {
		p, err := Locate(c.target, c.flag, func(string) bool { return false })
		require.NoError(t, err)
		assert.Equal(t, []string{filepath.Join(here, c.dir), c.module}, []string{p.Root, p.Module})
	}
}

func TestNewAsksForTheFrameworksGo(t *testing.T) {
	assert.Contains(t, tooltest.Read(t, "../../../..", "go.mod"), "\ngo "+goVersion+"\n")
	assert.Equal(t, "module shop\n\ngo "+goVersion+"\n\nrequire "+project.Framework+" v1.2.3\n", newShop(t).read("go.mod"))
}
