package i18n_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/warlock/warlock/i18n"
)

func files(namesAndTexts ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for i := 0; i < len(namesAndTexts); i += 2 {
		fsys[namesAndTexts[i]] = &fstest.MapFile{Data: []byte(namesAndTexts[i+1])}
	}
	return fsys
}

func TestLoadLayouts(t *testing.T) {
	for _, c := range []struct{ file, text, locale, key string }{
		{"de.json", `{"products.gone":"X"}`, "de", "products.gone"},
		{"locales/de.json", `{"products":{"gone":"X"}}`, "de", "products.gone"},
		{"app/src/pt_BR.JSON", `{"gone":"X"}`, "pt-BR", "gone"},
		{"fil.json", `{"gone":"X"}`, "fil", "gone"},
		{"de/de.json", `{"gone":"X"}`, "de", "gone"},
		{"locales/de/products.json", `{"gone":"X"}`, "de", "products.gone"},
		{"de/products.json", `{"products":{"gone":"X"}}`, "de", "products.gone"},
		{"de/input.json", `{"validation.gone":"X"}`, "de", "validation.gone"},
		{"de/admin/users.json", `{"gone":"X"}`, "de", "admin.users.gone"},
		{"de/messages.json", `{"gone":"X"}`, "de", "gone"},
		{"de/hr.json", `{"gone":"X"}`, "de", "hr.gone"},
		{"hr/de.json", `{"gone":"X"}`, "de", "gone"},
		{"it/api.json", `{"gone":"X"}`, "it", "api.gone"},
		{"locales/products.de.json", `{"gone":"X"}`, "de", "products.gone"},
		{"active.de.toml", "[gone]\ndescription = 'note'\none = 'Y'\nother = 'X'", "de", "gone"},
		{"de.toml", "products.gone = 'X'", "de", "products.gone"},
		{"de.yml", "de:\n  products:\n    gone: X", "de", "products.gone"},
		{"de.yaml", "---\nstatus:\n  404: X\n  no: Nein", "de", "status.404"},
		{"de.yaml", "a: &base\n  gone: X\nb:\n  <<: *base", "de", "b.gone"},
		{"de.json", `{"gender":{"female":"F","other":"X"}}`, "de", "gender.other"},
		{"de.json", `{"attributes":{"id":"X"}}`, "de", "attributes.id"},
		{"locales/products.json", `{"gone":{"de":"X","ar":"Y"}}`, "de", "products.gone"},
		{"locales.json", `{"user":{"id":{"de":{"one":"Y","other":"X"}}}}`, "de", "user.id"},
	} {
		bundle := newBundle(t)
		require.NoError(t, bundle.Load(files(c.file, c.text, "README.md", "#", "._de.json", "\x00\x05", ".git/x.json", "{", "fr.yaml", "# later\n", "es.toml", "")))
		assert.Equal(t, "X", i18n.T(inApp(bundle, c.locale), c.key, nil), c.file)
		assert.False(t, i18n.Has(inApp(bundle, "en"), c.key), c.file)
	}
}

func TestLoadAsEditorsSave(t *testing.T) {
	samples := map[string]string{
		"ar.json": "{\n  \"pen\": \"قلم\\n🖊\"\n}\n",
		"ar.toml": "pen = \"\"\"\nقلم\n🖊\"\"\"\n",
		"ar.yaml": "pen: |-\n  قلم\n  🖊\n",
	}
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		for name, text := range samples {
			for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
				data, err := saved.NewEncoder().String(strings.ReplaceAll(text, "\n", lineEnd))
				require.NoError(t, err)
				folder, bundle := t.TempDir(), newBundle(t)
				require.NoError(t, os.WriteFile(filepath.Join(folder, name), []byte(data), 0o600))
				require.NoError(t, bundle.Load(os.DirFS(folder)), "%s %v %q", name, saved, lineEnd)
				assert.Equal(t, "قلم\n🖊", i18n.T(inApp(bundle, "ar"), "pen", nil), "%s %v %q", name, saved, lineEnd)
			}
		}
	}
}

func TestLoadYAMLWithBarePlaceholders(t *testing.T) {
	bundle := newBundle(t)
	require.NoError(t, bundle.Load(files("en.yaml", "left: :count left for :name\n")))
	assert.Equal(t, "2 left for Ada", i18n.T(inApp(bundle, "en"), "left", i18n.Args{"count": 2, "name": "Ada"}))
}

func TestLoadNamesFileAndCause(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"de.json", "{\n\"a\": \"A\",\n\"b\" \"B\"}", "line 3: invalid character"},
		{"de.json", "{\"a\": \"A\",\n\"a\": \"B\"}", `line 2: key "a" is there twice`},
		{"de.json", "{\n\"a\": \"Gr\xf6\xdfe\"}", "line 2: byte 0xF6 is not UTF-8 text: save the file as UTF-8"},
		{"de.json", "\n", "it is empty"},
		{"de.json", `["a"]`, "it must hold keys with their messages"},
		{"de.json", `{"a":["A"]}`, `key "a" must be text, not a list`},
		{"de.json", `{"a":{"one":"A","few":"B"}}`, `key "a" needs the plural form "other"`},
		{"de.json", `{"a":{"one":"A","fwe":"B","other":"C"}}`, `key "a" mixes plural forms with "fwe"`},
		{"de.json", `{"a.b":"A","a":{"b":"B"}}`, `key "a.b" already has another de text in de.json`},
		{"de.json", strings.Repeat(" ", 8<<20+1), "it is larger than 8 MiB"},
		{"de.toml", "a = 'A'\nb = B", "line 2: "},
		{"de.yaml", "a: A\na: B", `line 2: mapping key "a" already defined`},
		{"de.yaml", "a: 1.10", `key "a" must be text, not 1.1: put it in quotes`},
		{"de.yaml", "a: A\n---\nb: B", "it holds several YAML documents"},
		{"german.json", `{"a":"A"}`, `key "german.a" has no locale: name the file like en.json`},
		{"it/hr.json", `{"a":"A"}`, `both "it" and "hr" in its path are locales`},
	} {
		bundle := newBundle(t)
		err := bundle.Load(files(c.file, c.text, "en.json", `{"good":"Good"}`))
		assert.ErrorContains(t, err, "i18n: "+c.file+": "+c.want)
		assert.False(t, i18n.Has(inApp(bundle, "en"), "good"))
	}
}

func TestLoadReportsEveryFile(t *testing.T) {
	bundle := newBundle(t)
	err := bundle.Load(files("ar.json", "{", "de.json", `{"p.a":"A"}`, "de/p.yml", "a: B"))
	require.ErrorContains(t, err, "ar.json: line 1")
	require.ErrorContains(t, err, `de.json: key "p.a" already has another de text in de/p.yml`)

	require.ErrorContains(t, bundle.Load(files("de.po", "")), "there is no .json, .toml, .yaml or .yml file")
	require.ErrorIs(t, bundle.Load(os.DirFS(filepath.Join(t.TempDir(), "absent"))), os.ErrNotExist)
}

func TestLoadPrefersAnOfferedLocaleInAPath(t *testing.T) {
	bundle := newBundle(t, i18n.Offer("it"))
	require.NoError(t, bundle.Load(files("it/hr.json", `{"leave":"Ferie"}`)))
	assert.Equal(t, "Ferie", i18n.T(inApp(bundle, "it"), "hr.leave", nil))
}

func TestLoadBoundsYAMLAliases(t *testing.T) {
	text := "a: &a {x: ~}\n"
	for name := 'b'; name <= 'z'; name++ {
		text += strings.NewReplacer("N", string(name), "P", string(name-1)).Replace("N: &N {x: *P, y: *P}\n")
	}
	require.ErrorContains(t, newBundle(t).Load(files("en.yaml", text)), "more than 200000 keys")
}
