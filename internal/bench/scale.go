package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"runtime"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
)

func scaleSuite() error {
	return errors.Join(
		measure("Ten times the records", encodeWithWarlock("100", products(100), "en"), encodeWithWarlock("1,000", products(1000), "en")),
		measure("Ten times the list items in a body", bindList("100", 100), bindList("1,000", 1000)),
		measure("Ten times the models: start-up with their tables", startModels("10", 10), startModels("100", 100)),
		measure("Ten times the routes: start-up", declareRoutes("100", 100), declareRoutes("1,000", 1000)),
		measure("Ten times the routes: one request", lastRoute("100", 100), lastRoute("1,000", 1000)),
		withApp(sqlite, readings, chunkedReading),
	)
}

func bindList(name string, n int) contestant {
	body := []byte("[" + strings.Repeat(signupBody+",", n-1) + signupBody + "]")
	return contestant{name, func() ([]byte, error) {
		var members []Member
		return nil, bind.JSON(context.Background(), body, &members)
	}}
}

// startModels makes new types for each run, so that no plan is cached.
func startModels(name string, n int) contestant {
	made := 0
	return contestant{name, func() ([]byte, error) {
		var module warlock.Module
		for range n {
			made++
			fields := reflect.VisibleFields(reflect.TypeFor[Reading]())
			table := reflect.StructTag(fmt.Sprintf(`bun:"table:t%d_%d,alias:t"`, n, made))
			fields = append(fields, reflect.StructField{Name: "BaseModel", Type: reflect.TypeFor[bun.BaseModel](), Anonymous: true, Tag: table})
			module.Models = append(module.Models, reflect.New(reflect.StructOf(fields)).Interface())
		}
		return nil, withApp(sqlite, []warlock.Module{module}, func(*warlock.App, string) error { return nil })
	}}
}

func routed(n int) http.Handler {
	app := warlock.New(warlock.Config(config.FromMap(map[string]string{"APP_ENV": "production", "HTTP_ACCESS_LOG": "off"})))
	for i := range n {
		app.Router().Post(fmt.Sprintf("/things%d/:id", i), whttp.Handle(func(_ context.Context, m Member) (*Member, error) { return &m, nil }))
	}
	return app.Handler()
}

func declareRoutes(name string, n int) contestant {
	return contestant{name, func() ([]byte, error) { return requestLast(name, routed(n), n).run() }}
}

func lastRoute(name string, n int) contestant { return requestLast(name, routed(n), n) }

func requestLast(name string, handler http.Handler, n int) contestant {
	return inProcess(name, handler, http.MethodPost, fmt.Sprintf("/things%d/1", n-1), signupBody)
}

func chunkedReading(app *warlock.App, _ string) error {
	stored, peaks := 0, ""
	for _, rows := range []int{size(20000), size(200000)} {
		if err := fill(app.DB(), "readings", rows-stored, reading); err != nil {
			return err
		}
		stored = rows
		idle, peak, read := liveHeap(), int64(0), 0
		for chunk, err := range orm.NewRepo[Reading](app.DB()).Chunks(context.Background(), orm.Query{}, 1000) {
			if err != nil {
				return err
			}
			peak = max(peak, liveHeap()-idle)
			read += len(chunk)
			runtime.KeepAlive(chunk)
		}
		if read != rows {
			return fmt.Errorf("read %d of %d rows", read, rows)
		}
		peaks += fmt.Sprintf("| %d | %d |\n", rows, peak>>10)
	}
	fmt.Printf("\n| Rows read in chunks of 1,000 | Peak live heap, KiB |\n|---|--:|\n%s", peaks)
	return nil
}

func liveHeap() int64 {
	// The second collection empties the pools.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
