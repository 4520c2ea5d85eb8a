package jsonapi

import (
	"bytes"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/jinzhu/inflection"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/tags"
)

// body turns a document into the plain JSON that binding reads, so that one set of rules judges both.
type body struct {
	ctx context.Context
	// shape and input may be nil.
	shape   *objects.Shape
	input   reflect.Type
	pathID  string
	creates bool

	flat []byte
	// pointers say where in the document each key of flat was.
	pointers map[string]string
}

type members map[string]json.RawMessage

func (m members) names() []string { return slices.Sorted(maps.Keys(m)) }

// flatten gets JSON that is well-formed, within the limits, and without repeated keys.
func (b *body) flatten(document []byte) ([]byte, error) {
	b.pointers = map[string]string{}
	var top members
	if json.Unmarshal(document, &top) != nil || top["data"] == nil {
		return nil, refuse("", http.StatusBadRequest, "jsonapi.needsData", "")
	}
	var err error
	if ids := b.takes("id"); top["data"][0] == '[' && ids != nil && ids.Kind() == reflect.Slice {
		err = b.putLinkage("id", top["data"], "/data", b.shape, true)
	} else {
		err = b.resource(top["data"])
	}
	return enclose(b.flat, 0, '{', '}'), err
}

func (b *body) resource(data json.RawMessage) error {
	var object members
	if json.Unmarshal(data, &object) != nil || object == nil {
		return refuse("/data", http.StatusBadRequest, "jsonapi.needsData", "")
	}
	if err := checkType(object, "/data", b.shape); err != nil {
		return err
	}
	for _, name := range object.names() {
		var err error
		switch name {
		case "type", "id", "lid", "links":
		case "attributes":
			err = b.section(object[name], name, b.put)
		case "relationships":
			err = b.section(object[name], name, b.relationship)
		case "meta":
			err = b.section(object[name], name, func(key string, value json.RawMessage, pointer string) error {
				if b.shape == nil || !b.shape.IsMeta(key) {
					return nil
				}
				return b.put(key, value, pointer)
			})
		default:
			err = refuse("/data/"+escape(name), http.StatusBadRequest, "jsonapi.unknownMember", name)
		}
		if err != nil {
			return err
		}
	}
	return b.identify(object["id"])
}

// section takes null and [] for an empty object, as some languages write one.
func (b *body) section(raw json.RawMessage, name string, each func(key string, value json.RawMessage, pointer string) error) error {
	var section members
	if json.Unmarshal(raw, &section) != nil && string(bytes.Join(bytes.Fields(raw), nil)) != "[]" {
		return refuse("/data/"+name, http.StatusBadRequest, "validation.object", name)
	}
	for _, key := range section.names() {
		if err := each(key, section[key], "/data/"+name+"/"+escape(key)); err != nil {
			return err
		}
	}
	return nil
}

func (b *body) put(key string, value json.RawMessage, pointer string) error {
	if _, repeated := b.pointers[key]; repeated {
		return refuse(pointer, http.StatusBadRequest, "validation.repeated", key)
	}
	quoted, err := json.Marshal(key)
	b.flat, b.pointers[key] = append(append(append(append(b.flat, ','), quoted...), ':'), value...), pointer
	return err
}

// takes returns the type of the field that reads a key of the body, or nil.
func (b *body) takes(key string) reflect.Type {
	if f := inputField(b.input, key); f != nil && (f.Source == tags.FromDefault || f.Source == tags.FromBody) {
		return f.Type
	}
	return nil
}

// identify hands the id to an input that takes one, and holds it against the path.
func (b *body) identify(raw json.RawMessage) error {
	const pointer = "/data/id"
	if raw == nil || string(raw) == "null" || string(raw) == `""` {
		return nil
	}
	id, ok := idText(raw)
	if !ok {
		return refuse(pointer, http.StatusBadRequest, "validation.string", "id")
	}
	key := b.idKey()
	_, sent := b.pointers[key]
	switch takes := b.takes(key) != nil; {
	case !b.creates && b.pathID != "" && id != b.pathID:
		return refuse(pointer, http.StatusConflict, "jsonapi.wrongId", "")
	case takes && !sent:
		return b.put(key, raw, pointer)
	case !takes && b.creates && id != b.pathID:
		return refuse(pointer, http.StatusForbidden, "jsonapi.clientId", "")
	}
	return nil
}

func (b *body) idKey() string {
	if b.shape != nil && len(b.shape.ID) == 1 && b.shape.ID[0].Input != "" {
		return b.shape.ID[0].Input
	}
	return "id"
}

// idText takes a number too, which clients send for integer keys.
func idText(raw json.RawMessage) (id string, ok bool) {
	var number json.Number
	if json.Unmarshal(raw, &id) != nil && json.Unmarshal(raw, &number) == nil {
		id = number.String()
	}
	return id, id != ""
}

func (b *body) relationship(name string, raw json.RawMessage, pointer string) error {
	var object members
	if json.Unmarshal(raw, &object) != nil || object["data"] == nil {
		return refuse(pointer, http.StatusBadRequest, "jsonapi.needsLinkage", name)
	}
	// One that is hidden from the caller is like one that does not exist.
	var r *objects.Relationship
	var target *objects.Shape
	many := object["data"][0] == '['
	if b.shape != nil {
		if found := b.shape.Relationship(name); found != nil && found.Field.VisibleTo(b.ctx) {
			r, target, many = found, found.Target, found.Many
		}
	}
	key := b.keyOf(name, r, many)
	switch {
	case key != "":
	case r != nil && r.ForeignKey != nil:
		// Binding ignores it, as it does in a record that is sent back as plain JSON.
		key = r.ForeignKey.Wire
	case r != nil:
		return refuse(pointer, http.StatusForbidden, "jsonapi.readOnly", name)
	case b.takes(name) != nil:
		return refuse(pointer, http.StatusBadRequest, "validation.unknown", name)
	default:
		// Binding reports it, or drops it if the route says so.
		return b.put(name, json.RawMessage("null"), pointer)
	}
	return b.putLinkage(key, object["data"], pointer+"/data", target, many)
}

// keyOf returns the input key that a relationship fills, or "". r is nil for one that the model lacks.
func (b *body) keyOf(name string, r *objects.Relationship, many bool) string {
	keys := objects.InputKeys(name, r, many)
	if at := slices.IndexFunc(keys, func(key string) bool { return b.takes(key) != nil }); at >= 0 {
		return keys[at]
	}
	return ""
}

// putLinkage sets a key to an id or null, or to a list of ids.
func (b *body) putLinkage(key string, linkage json.RawMessage, pointer string, target *objects.Shape, many bool) error {
	items := []json.RawMessage{linkage}
	if many {
		if items = nil; json.Unmarshal(linkage, &items) != nil || items == nil {
			return refuse(pointer, http.StatusBadRequest, "validation.array", "data")
		}
	} else if string(linkage) == "null" {
		return b.put(key, linkage, pointer)
	}
	var ids []byte
	for i, item := range items {
		at := pointer
		if many {
			at += "/" + strconv.Itoa(i)
		}
		var object members
		err := json.Unmarshal(item, &object)
		if _, ok := idText(object["id"]); err != nil || !ok {
			return refuse(at, http.StatusBadRequest, "jsonapi.needsIdentifier", "")
		}
		if err := checkType(object, at, target); err != nil {
			return err
		}
		ids = append(append(ids, ','), object["id"]...)
	}
	if many {
		return b.put(key, enclose(ids, 0, '[', ']'), pointer)
	}
	return b.put(key, ids[1:], pointer)
}

// checkType takes any type when shape is nil. It takes the plural too, which clients make from the path.
func checkType(object members, pointer string, shape *objects.Shape) error {
	var sent string
	if json.Unmarshal(object["type"], &sent) != nil || sent == "" {
		return refuse(pointer+"/type", http.StatusBadRequest, "validation.required", "type")
	}
	if shape != nil && sent != shape.Type && sent != inflection.Plural(shape.Type) {
		return &located{errs.Conflict("jsonapi.wrongType").WithArg("name", echo(sent)).WithArg("type", shape.Type), source{Pointer: new(pointer + "/type")}}
	}
	return nil
}

func refuse(pointer string, status int, key, name string) error {
	return &located{errs.New(status, key).WithArg("input", echo(name)), source{Pointer: &pointer}}
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// escape makes a key one step of a JSON pointer (RFC 6901).
func escape(key string) string { return pointerEscapes.Replace(key) }
