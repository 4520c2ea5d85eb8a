package goedit

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func edited(t *testing.T, src string, edit func(*File)) string {
	t.Helper()
	f := Parse([]byte("package p\n\n" + src + "\n"))
	edit(f)
	out, err := f.Bytes()
	require.NoError(t, err)
	return string(out[len("package p\n\n") : len(out)-1])
}

func TestImport(t *testing.T) {
	for _, c := range []struct{ src, path, want string }{
		{"var a int", "fmt", "import \"fmt\"\n\nvar a int"},
		{`import "os" // why`, "fmt", "import (\n\t\"fmt\"\n\t\"os\" // why\n)"},
		{`import ("os")`, "a.io/b", "import (\n\t\"os\"\n\n\t\"a.io/b\"\n)"},
		{"import (\n\t\"a.io/b\"\n)", "fmt", "import (\n\t\"fmt\"\n\n\t\"a.io/b\"\n)"},
		{"import (\n\t\"os\"\n\n\t\"shop/a\"\n)", "a.io/b", "import (\n\t\"os\"\n\n\t\"a.io/b\"\n\n\t\"shop/a\"\n)"},
		{"import (\n\t\"a.io/b\"\n\n\t\"shop/z\"\n)", "shop/a", "import (\n\t\"a.io/b\"\n\n\t\"shop/a\"\n\t\"shop/z\"\n)"},
		{`import "fmt"`, "fmt", `import "fmt"`},
	} {
		assert.Equal(t, c.want, edited(t, c.src, func(f *File) { f.Import("", c.path, "shop") }))
	}
}

func TestRegister(t *testing.T) {
	for body, want := range map[string]string{
		"a.Register(x)\n\ta.Main()":                    "a.Register(x, b.Module)\n\ta.Main()",
		"a.Register(\n\t\tx, // why\n\t)\n\ta.Main()":  "a.Register(\n\t\tx, // why\n\t\tb.Module,\n\t)\n\ta.Main()",
		"a.Register(all...)\n\t// Serves.\n\ta.Main()": "a.Register(all...)\n\ta.Register(b.Module)\n\t// Serves.\n\ta.Main()",
		"prometheus.Register(x)\n\ta.Main()":           "prometheus.Register(x)\n\ta.Register(b.Module)\n\ta.Main()",
		"a.Register(b.Module)\n\ta.Main()":             "a.Register(b.Module)\n\ta.Main()",
		"if dev {\n\t\ta.Register(x)\n\t}\n\ta.Main()": "if dev {\n\t\ta.Register(x)\n\t}\n\ta.Register(b.Module)\n\ta.Main()",
		"a.Register()\n\ta.Main()":                     "a.Register(b.Module)\n\ta.Main()",
	} {
		got := edited(t, "func main() {\n\t"+body+"\n}", func(f *File) { assert.True(t, f.Register("b.Module")) })
		assert.Equal(t, "func main() {\n\t"+want+"\n}", got)
	}
	assert.False(t, Parse([]byte("package main\nfunc main() { build().Main() }")).Register("b.Module"))
}

func TestModule(t *testing.T) {
	edit := func(f *File) {
		f.AddModel("B")
		f.AddModel("B")
		assert.True(t, f.AddToSetup(func(app string) string { return app + ".Use()" }))
	}
	for src, want := range map[string]string{
		"var Module = warlock.Module{\n\tName: \"a\",\n\t// Why.\n\tSetup: func(a *warlock.App) error {\n\t\treturn nil\n\t},\n}": "" +
			"var Module = warlock.Module{\n\tName:   \"a\",\n\tModels: []any{B{}},\n\t// Why.\n\tSetup: func(a *warlock.App) error {\n\t\ta.Use()\n\t\treturn nil\n\t},\n}",
		"var Module = warlock.Module{Models: []any{A{}}, Setup: setup}\n\nfunc setup(x *warlock.App) error {\n\treturn nil\n}": "" +
			"var Module = warlock.Module{Models: []any{A{}, B{}}, Setup: setup}\n\nfunc setup(x *warlock.App) error {\n\tx.Use()\n\treturn nil\n}",
		"var Module = warlock.Module{\n\tModels: models,\n}": "" +
			"var Module = warlock.Module{\n\tModels: append(models, B{}),\n\tSetup: func(app *warlock.App) error {\n\t\tapp.Use()\n\t\treturn nil\n\t},\n}",
	} {
		assert.Equal(t, want, edited(t, src, edit))
	}
	assert.False(t, Parse([]byte("package p\nvar Module = warlock.Module{Setup: other.Setup}")).AddToSetup(nil))
}
