package openapi_test

import (
	"bytes"
	"context"
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
)

const (
	answerSchema = "paths|/|post|responses|200|content|application/json|schema"
	bodySchema   = "paths|/|post|requestBody|content|application/json|schema"
)

// document is read by paths whose keys are joined by bars.
type document struct {
	t    *testing.T
	text []byte
	root any
}

func read(t *testing.T, text []byte) document {
	t.Helper()
	root, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	require.NoError(t, err, string(text))
	return document{t, text, root}
}

// describe returns the document of r, once kin-openapi has accepted it.
func describe(t *testing.T, r *whttp.Router, options ...openapi.Option) document {
	t.Helper()
	text, err := openapi.New(r, options...).JSON("")
	require.NoError(t, err)
	loaded, err := openapi3.NewLoader().LoadFromData(text)
	require.NoError(t, err)
	require.NoError(t, loaded.Validate(t.Context()), string(text))
	return read(t, text)
}

func typed[In, Out any](options ...whttp.Option) whttp.Handler {
	return whttp.Handle(func(context.Context, In) (out Out, err error) { return out, nil }, options...)
}

func one[In, Out any](t *testing.T) document {
	t.Helper()
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/", typed[In, Out]())
	return describe(t, r)
}

// ofTypes describes a route whose types were made at run time.
func ofTypes(t *testing.T, in, out reflect.Type) document {
	t.Helper()
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/", typed[whttp.None, whttp.None](), func(route *whttp.Route) { route.In, route.Out = in, out })
	text, err := openapi.New(r).JSON("")
	require.NoError(t, err)
	return read(t, text)
}

// at also finds the item of a list by its name.
func (d document) at(path string) any {
	value := d.root
	for key := range strings.SplitSeq(path, "|") {
		object, _ := value.(map[string]any)
		list, _ := value.([]any)
		value = object[key]
		for i, item := range list {
			if named, _ := item.(map[string]any); named["name"] == key || strconv.Itoa(i) == key {
				value = item
			}
		}
	}
	return value
}

func (d document) is(path, want string) {
	d.t.Helper()
	got, err := json.Marshal(d.at(path))
	require.NoError(d.t, err)
	assert.JSONEq(d.t, strings.ReplaceAll(want, `"#`, `"#/components/schemas/`), string(got), path)
}

// keys lists those of an object, or the names in a list.
func (d document) keys(path string) (keys []string) {
	object, _ := d.at(path).(map[string]any)
	for key := range object {
		keys = append(keys, key)
	}
	list, _ := d.at(path).([]any)
	for _, item := range list {
		keys = append(keys, item.(map[string]any)["name"].(string))
	}
	return keys
}

// validator compiles a schema of the document so that it also refuses the keys that it does not list.
func (d document) validator(path string) func(text []byte) error {
	d.t.Helper()
	root := read(d.t, d.text).root
	closeObjects(root)
	compiler := jsonschema.NewCompiler()
	require.NoError(d.t, compiler.AddResource("urn:test", root))
	schema, err := compiler.Compile("urn:test#/" + strings.NewReplacer("/", "~1", "|", "/").Replace(path))
	require.NoError(d.t, err)
	return func(text []byte) error { return schema.Validate(read(d.t, text).root) }
}

func closeObjects(value any) {
	object, _ := value.(map[string]any)
	if object["properties"] != nil && object["additionalProperties"] == nil {
		object["additionalProperties"] = false
	}
	for _, inner := range object {
		closeObjects(inner)
	}
	list, _ := value.([]any)
	for _, inner := range list {
		closeObjects(inner)
	}
}
