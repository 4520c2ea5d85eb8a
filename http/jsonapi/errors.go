package jsonapi

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/reflectx/validate"
	"github.com/warlock/warlock/tags"
)

const nothingAllowed = "orm.nothingAllowed"

type problem struct {
	Status string         `json:"status"`
	Code   string         `json:"code,omitempty"`
	Detail string         `json:"detail"`
	Source source         `json:"source,omitzero"`
	Meta   map[string]any `json:"meta,omitempty"`
}

type source struct {
	// Pointer is "" for the whole document.
	Pointer   *string `json:"pointer,omitempty"`
	Parameter string  `json:"parameter,omitempty"`
}

// located is an error that knows its place in the request.
type located struct {
	error
	source source
}

func (l *located) Unwrap() error { return l.error }

// WriteError answers a failure as an errors document. CRUD routes install it for
// their whole router; without them, call
//
//	router.WriteErrorsFor(jsonapi.MediaType, jsonapi.WriteError)
func WriteError(c *whttp.Context, failure whttp.Failure) error {
	x, status, invalid := exchangeOf(c), strconv.Itoa(failure.Status), failure.Fields
	known, _ := errors.AsType[*errs.Error](failure.Err)
	if known != nil && known.Status != failure.Status {
		known = nil // A mapper has replaced it.
	}
	if known != nil && known.Key == "orm.invalidValue" {
		invalid, _ = validate.Explain(c.Context(), known.Unwrap())
	}

	var problems []problem
	for _, field := range invalid {
		p := problem{Status: status, Code: field.Rule, Detail: field.Message, Source: x.sourceOfField(c, field.Path, known != nil)}
		if p.Source != (source{}) || !slices.ContainsFunc(problems, func(other problem) bool { return other.Detail == p.Detail }) {
			problems = append(problems, p)
		}
	}
	if problems == nil {
		p := problem{Status: status, Code: failure.Code, Detail: failure.Message, Meta: maps.Clone(failure.Payload)}
		maps.DeleteFunc(p.Meta, func(name string, _ any) bool { return !objects.IsName(name) })
		if at, ok := errors.AsType[*located](failure.Err); ok {
			p.Source = at.source
		} else if known != nil {
			p.Source.Parameter = x.refusedParameter(known)
		}
		problems = []problem{p}
	}
	document, err := resource.Marshal(withISOTimes(c.Context()), resource.Object{{Name: "errors", Value: problems}})
	if err != nil {
		return err
	}
	return c.Bytes(failure.Status, MediaType, document)
}

// refusedParameter finds the parameter behind an error of a repository, or is "".
func (x *exchange) refusedParameter(err *errs.Error) string {
	name, _ := err.Args["name"].(string)
	_, filtered := x.query.Filter[name]
	switch key := err.Key; {
	case x.view == nil:
		return ""
	case key == "orm.invalidCursor":
		return pageCursor
	case strings.HasPrefix(key, "orm.include"):
		return "include"
	case key == "orm.filterNotAllowed", key == nothingAllowed && filtered:
		return x.filterParameter(name)
	case key == "orm.sortNotAllowed", key == nothingAllowed && x.query.Sort != "":
		return "sort"
	case key == nothingAllowed:
		return "include"
	}
	return ""
}

// filterParameter spells a filter as the client did.
func (x *exchange) filterParameter(key string) string {
	if nested := "filter[" + strings.ReplaceAll(key, ".", "][") + "]"; x.values.Has(nested) {
		return nested
	}
	return "filter[" + key + "]"
}

// sourceOfField places a field error. A repository names its filters as it does its columns.
func (x *exchange) sourceOfField(c *whttp.Context, path string, ofRepository bool) source {
	if _, filtered := x.query.Filter[path]; filtered && ofRepository {
		return source{Parameter: x.filterParameter(path)}
	}
	key, _, _ := strings.Cut(path, ".")
	from := tags.FromDefault
	if f := inputField(c.Route().In, key); f != nil {
		from = f.Source
	}
	switch {
	case from == tags.FromQuery, from == tags.FromDefault && (isRead(c) || x.onlyInQuery(key)):
		return source{Parameter: key}
	case from != tags.FromDefault && from != tags.FromBody:
		return source{}
	case x.body != nil:
		return source{Pointer: new(x.body.pointerTo(path))}
	}
	return source{Pointer: new(steps(path))}
}

func (x *exchange) onlyInQuery(key string) bool {
	return x.values.Has(key) && (x.body == nil || x.body.pointers[key] == "")
}

// pointerTo says where a path of the flattened body is in the document, or would be had it been sent.
func (b *body) pointerTo(path string) string {
	key, rest, _ := strings.Cut(path, ".")
	pointer, sent := b.pointers[key]
	switch {
	case path == "":
		return "/data"
	case b.pointers[path] != "":
		return b.pointers[path]
	case sent:
		return pointer + steps(rest)
	case key == b.idKey():
		return "/data/id"
	case b.shape != nil && b.shape.IsMeta(key):
		return "/data/meta" + steps(path)
	case b.shape != nil:
		for _, r := range b.shape.Relationships {
			if r.Field.VisibleTo(b.ctx) && b.keyOf(r.Field.Wire, r, r.Many) == key {
				return "/data/relationships/" + escape(r.Field.Wire)
			}
		}
	}
	return "/data/attributes" + steps(path)
}

// steps turns a dotted path into a pointer.
func steps(path string) string {
	if path == "" {
		return ""
	}
	return "/" + strings.ReplaceAll(escape(path), ".", "/")
}
