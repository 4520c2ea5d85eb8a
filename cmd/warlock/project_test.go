package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

// everyType has each type, required and optional, and names that are awkward in Go, bun or a query.
const everyType = "title:string:unique body:text name:localized contact:email site:url count:int ratio:float amount:decimal " +
	"done:bool due:time token:uuid:unique labels:strings extra:json " +
	"title2:string? body_2:text? alias:localized? cc:email?:unique api_url:url? rank:int? score:float? tax:decimal? " +
	"seen:bool? ends:time? ref:uuid? words:strings? meta:json? locale type page:int x:bool"

// One project goes through every command, since each build of it takes seconds.
func TestProject(t *testing.T) {
	root := newShell(t)
	root.run("warlock new example.com/team/shop")
	for _, step := range []struct {
		name string
		run  func(shell)
	}{
		{"generators", generateEverything},
		{"migration from the difference", generateDifference},
		{"the result is clean and passes its tests", verify},
		{"check", checkFindsMistakes},
		{"dev", develop},
		{"the application's commands", forwardCommands},
		{"start", startBinary},
	} {
		if !t.Run(step.name, func(t *testing.T) { step.run(root.in(t, "shop")) }) {
			break
		}
	}
}

func generateEverything(sh shell) {
	assert.Contains(sh.t, sh.run("warlock generate.module products name:localized --dry-run"), filepath.Join("products", "product.go"))
	assert.NoDirExists(sh.t, filepath.Join(sh.dir, "products"))

	sh.run("warlock generate.module product name:localized price:int note:string?")
	assert.Contains(sh.t, sh.fail("warlock generate.module products name"), "--force")
	sh.run("warlock gen.m lab-tests --public " + everyType)
	sh.run("warlock gen.m staff --model team-member")
	sh.run("warlock generate.module orders --minimal")
	sh.run("warlock generate.model orders/order total:int --with-resource --timestamps")
	sh.run("warlock gen.md products/review stars:int --table product_reviews")
	sh.run("warlock generate.controller orders/place-order --with-validation")
	sh.run("warlock gen.c products/summary")
	sh.run("warlock generate.service orders/cancel-order reason:text")
	sh.run("warlock g repository orders/order")
	sh.in(sh.t, "orders").run("warlock generate.resource lab-tests/lab-test")

	asked := sh.command("warlock generate")
	asked.Stdin = strings.NewReader("7\r\n\norders/order\n")
	out, err := asked.CombinedOutput()
	require.NoError(sh.t, err, "%s", out)
	assert.FileExists(sh.t, filepath.Join(sh.dir, "orders", "order_resource.go"))

	sh.run("warlock add postgres docs telemetry")
	assert.Contains(sh.t, tooltest.Read(sh.t, sh.dir, ".env.example"), "# DATABASE_URL=postgres://")
}

func generateDifference(sh shell) {
	sh.replace("products/review.go", "Stars", "Rating")
	sh.run("warlock gen.mig products/review --add legacy:int")
	sh.run("warlock gen.mig products/review --drop legacy")
	sh.run("warlock generate.migration products/review --rename stars:rating --add code:string?:unique --timestamps")
	sh.replace("products/product.go", "\tCreatedAt ", "\tStock int `res:\"stock\" validate:\"gte=0\"`\n\tCreatedAt ")
	sh.run("gofmt -w products/product.go products/review.go")

	out := sh.run("warlock generate.migration products")
	assert.Contains(sh.t, out, "No field has the column product_reviews.code")
	written := tooltest.Read(sh.t, sh.dir, "products/migrations.go")
	assert.Contains(sh.t, written, `migrate.Column{Name: "stock", Type: migrate.Int64}`)
	assert.Contains(sh.t, written, `// migrate.DropColumn("product_reviews", "code"),`, "a drop is offered, never made")

	assert.Contains(sh.t, sh.run("warlock generate.migration products"), "Nothing to change.")
	assert.Equal(sh.t, "Nothing to change.\n", sh.run("warlock generate.migration lab-tests"), "the generator's own migration fits its model")
	sh.run("warlock generate.migration orders")
	assert.Contains(sh.t, tooltest.Read(sh.t, sh.dir, "orders/migrations.go"), `migrate.CreateTable("orders",`)
}

func verify(sh shell) {
	assert.Empty(sh.t, sh.run("gofmt -l ."))
	sh.run("go vet ./...")
	assert.Empty(sh.t, sh.run("warlock check"))
	assert.Equal(sh.t, 5, strings.Count(sh.run("go test -vet=off ./..."), "ok  \t"))
}

func checkFindsMistakes(sh shell) {
	tooltest.Write(sh.t, sh.dir, "orders/bad.go", "package orders\n\ntype Bad struct {\n\tID int `res:\"id,when=Nothing\" validate:\"odd\"`\n}\n")
	defer func() { require.NoError(sh.t, os.Remove(filepath.Join(sh.dir, "orders/bad.go"))) }()

	// A package that was first seen as an import must not count as clean afterwards.
	for _, out := range []string{sh.fail("go vet", "-vettool="+sh.tool(), "."), sh.fail("warlock check")} {
		assert.Contains(sh.t, out, "bad.go:4:2: orders.Bad.ID: res: when=Nothing names no method")
		assert.Contains(sh.t, out, "bad.go:4:2: orders.Bad.ID: validate: unknown rule odd")
	}
}

func develop(sh shell) {
	t := sh.t
	out, stop := sh.background("warlock dev --port 0")
	stranger := client{t: t, url: out.Await(t, `building for (\S+)\n`)}
	stranger.call("GET /products", "", 401)
	assert.Contains(t, stranger.call("GET /docs", "", 200), "<html")
	assert.Contains(t, stranger.call("GET /lab-tests?by_locale=samp&page_min=1", "", 200), `"total":1`, "the seed has run")

	ada := stranger.registered()
	assert.Contains(t, ada.call("POST /products", `{"name":"Pen","price":150}`, 201), `"name":"Pen","price":150,"note":null,"stock":0`)
	assert.Contains(t, ada.call("POST /orders/place-order", `{}`, 400), "The name is required")
	ada.call("POST /orders/place-order", `{"name":"Pen"}`, 501)
	ada.call("GET /products/summary", "", 501)

	sh.replace("products/product.go", `res:"price"`, `res:"price,cast=string"`)
	out.Await(t, "product.go changed")
	assert.Contains(t, ada.call("GET /products?price_min=150", "", 200), `"price":"150"`, "the new code, with the old data and login")
	if err := stop(); runtime.GOOS != "windows" {
		assert.NoError(t, err, "%s", out)
	}
}

func forwardCommands(sh shell) {
	assert.Contains(sh.t, sh.in(sh.t, "orders").run("warlock routes"), "/orders/place-order")
	assert.Contains(sh.t, sh.run("warlock commands"), "jwt.generate")
	assert.Contains(sh.t, sh.run("warlock help migrate.diff"), "--live")
	assert.Contains(sh.t, sh.fail("warlock migrate.diff nothing"), "there is no module nothing")
	assert.Contains(sh.t, sh.fail("warlock genrate.module x"), "did you mean generate.module?")
}

// startBinary takes the development build, since the tests of package project cover the other.
func startBinary(sh shell) {
	t := sh.t
	assert.Contains(t, sh.fail("warlock start"), "Run warlock build first")
	require.NoError(t, os.Rename(filepath.Join(sh.dir, ".warlock"), filepath.Join(sh.dir, "dist")))

	production := sh.with("APP_ENV=production", "HTTP_HOST=127.0.0.1", "HTTP_PORT=0", "DATABASE_URL=sqlite:storage/production.db")
	production.run("warlock start jwt.generate")
	assert.Contains(t, production.fail("warlock start"), "migrate")
	production.run("warlock start migrate")
	out, stop := production.background("warlock start")
	app := client{t: t, url: out.Await(t, `(http://127\.0\.0\.1:\d+)\D`)}
	assert.Contains(t, app.call("GET /lab-tests", "", 200), `"total":0`, "no samples in production")
	if err := stop(); runtime.GOOS != "windows" {
		assert.NoError(t, err)
		assert.Contains(t, out.String(), "stopping", "the application got the signal")
	}
}
