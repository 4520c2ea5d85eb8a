// Package contract holds answers against an OpenAPI document.
package contract

import (
	"bytes"
	"fmt"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// Checker is one document. It is safe for concurrent use.
type Checker struct {
	text []byte
	root object

	mu sync.Mutex
	// compilers has one for whole records, and one for sparse ones.
	compilers map[bool]*jsonschema.Compiler
}

type object = map[string]any

// Answer is what an operation sent.
type Answer struct {
	// Path and Method find the operation in the document.
	Path, Method string
	Status       int
	ContentType  string
	// Body is not looked at when Unread is set, as for HEAD.
	Body   []byte
	Unread bool
	// Sparse says that the client asked for only some keys.
	Sparse bool
	// ListedErrors keeps the default answer from covering a 4xx.
	ListedErrors bool
}

// New reads a document.
func New(text []byte) (*Checker, error) {
	root, err := decode(text)
	return &Checker{text: text, root: root, compilers: map[bool]*jsonschema.Compiler{}}, err
}

func decode(text []byte) (object, error) {
	decoded, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	root, _ := decoded.(object)
	return root, err
}

// at follows keys from the root, and is nil where they lead to no object.
func (c *Checker) at(keys ...string) object {
	found := c.root
	for _, key := range keys {
		found, _ = found[key].(object)
	}
	return found
}

// Check returns what the document does not allow of an answer, and how to mend it.
func (c *Checker) Check(a Answer) []string {
	where := []string{"paths", a.Path, strings.ToLower(a.Method), "responses"}
	responses := c.at(where...)
	if responses == nil {
		return nil // an edit has taken the operation out
	}
	key, problem := chooseStatus(responses, a)
	if problem != "" {
		return []string{problem}
	}
	where = append(where, key)
	if ref, ok := c.at(where...)["$ref"].(string); ok {
		where = strings.Split(strings.TrimPrefix(ref, "#/"), "/")
	}
	if a.Unread {
		return nil
	}

	where = append(where, "content")
	mediaType, _, _ := mime.ParseMediaType(a.ContentType)
	key, problem = chooseType(c.at(where...), mediaType, a)
	if key == "" {
		return slices.DeleteFunc([]string{problem}, func(text string) bool { return text == "" })
	}
	where = append(where, key)
	switch {
	case c.at(where...)["x-data-schema"] != nil:
		return c.events(append(where, "x-data-schema"), a)
	case c.at(append(where, "schema")...)["format"] == "binary", c.at(where...)["schema"] == nil:
	case mediaType == "application/json" || strings.HasSuffix(mediaType, "+json"):
		return c.body(append(where, "schema"), "body", a.Body, a)
	}
	return nil
}

func chooseStatus(responses object, a Answer) (key, problem string) {
	keys := []string{strconv.Itoa(a.Status), strconv.Itoa(a.Status/100) + "XX"}
	if a.Status >= http.StatusInternalServerError || (a.Status >= http.StatusBadRequest && !a.ListedErrors) {
		keys = append(keys, "default")
	}
	for _, key := range keys {
		if responses[key] != nil {
			return key, ""
		}
	}
	fix := fmt.Sprintf("add whttp.Errors(%d) to the route", a.Status)
	if a.Status < http.StatusBadRequest {
		fix = fmt.Sprintf(`add whttp.Status(%d) to the route, or openapi.Answer[T](%[1]d, "…") if it can succeed in two ways`, a.Status)
	}
	listed := slices.DeleteFunc(slices.Sorted(maps.Keys(responses)), func(key string) bool { return key == "default" })
	return "", fmt.Sprintf("the status %d is not among %s: %s", a.Status, strings.Join(listed, ", "), fix)
}

// chooseType returns neither a key nor a problem for an answer that rightly has no body.
func chooseType(content object, mediaType string, a Answer) (key, problem string) {
	family, _, _ := strings.Cut(mediaType, "/")
	for _, key := range []string{mediaType, family + "/*", "*/*"} {
		if content[key] != nil {
			return key, ""
		}
	}
	switch {
	case len(content) == 0 && len(a.Body) == 0:
		return "", ""
	case len(content) == 0:
		return "", fmt.Sprintf(`the status %d is described without a body: add openapi.Answer[T](%[1]d, "…") to the route`, a.Status)
	}
	return "", fmt.Sprintf("the content type %q is not %s: return an error or the route's own output type, or a whttp.File or whttp.Stream for other content",
		mediaType, strings.Join(slices.Sorted(maps.Keys(content)), " or "))
}

// events checks the data of each server-sent event, but for the one that reports an error.
func (c *Checker) events(where []string, a Answer) (problems []string) {
	count := 0
	for event := range strings.SplitSeq(string(a.Body), "\n\n") {
		var data []byte
		for line := range strings.Lines(event) {
			if text, ok := strings.CutPrefix(line, "data:"); ok {
				data = append(data, text...)
			}
		}
		if data != nil && !strings.HasPrefix(event, "event: error\n") && problems == nil {
			problems = c.body(where, "events."+strconv.Itoa(count), data, a)
			count++
		}
	}
	return problems
}

func (c *Checker) body(where []string, name string, text []byte, a Answer) []string {
	schema, err := c.compile(where, a.Sparse)
	if err != nil {
		return []string{"its schema cannot be used: " + err.Error()}
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return []string{name + " is not JSON: " + err.Error()}
	}
	return explain(schema.Validate(value), name, a.Status)
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

func (c *Checker) compile(where []string, sparse bool) (*jsonschema.Schema, error) {
	const address = "urn:openapi"
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.compilers[sparse] == nil {
		root, _ := decode(c.text) // New has read it
		prepare(root, sparse)
		compiler := jsonschema.NewCompiler()
		compiler.DefaultDraft(jsonschema.Draft2020)
		// No reference may lead out of the document.
		compiler.UseLoader(jsonschema.SchemeURLLoader{})
		if err := compiler.AddResource(address, root); err != nil {
			return nil, err
		}
		c.compilers[sparse] = compiler
	}
	location := address + "#"
	for _, key := range where {
		location += "/" + url.PathEscape(pointerEscapes.Replace(key))
	}
	return c.compilers[sparse].Compile(location)
}

// prepare finds the schemas of a document, and adapts each.
func prepare(node object, sparse bool) {
	for key, value := range node {
		child, _ := value.(object)
		switch key {
		case "schema", "x-data-schema":
			adapt(child, sparse)
		case "schemas":
			for _, component := range child {
				adapt(component, sparse)
			}
		default:
			prepare(child, sparse)
		}
	}
}

// adapt refuses keys that a schema does not list. The published document allows
// them, so that a client survives a new field.
func adapt(value any, sparse bool) {
	schema, _ := value.(object)
	properties, lists := schema["properties"].(object)
	if _, says := schema["additionalProperties"]; lists && !says && schema["allOf"] == nil && schema["$ref"] == nil {
		schema["additionalProperties"] = false
	}
	if members, exact := schema["oneOf"]; exact && sparse {
		schema["anyOf"] = members
		delete(schema, "oneOf")
	}
	if sparse {
		delete(schema, "required")
	}
	anyOf, _ := schema["anyOf"].([]any)
	oneOf, _ := schema["oneOf"].([]any)
	for _, inner := range slices.Concat(slices.Collect(maps.Values(properties)), anyOf, oneOf, []any{schema["items"], schema["additionalProperties"]}) {
		if _, ok := inner.(object); ok {
			adapt(inner, sparse)
		}
	}
}
