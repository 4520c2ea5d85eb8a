// Package endpoint is what a route tells the router, the API's description and
// the test server about itself. They find it with whttp.Attached.
package endpoint

import "reflect"

// CRUD describes one route. Action is rest.Action, whose package imports this one.
type CRUD[Action any] struct {
	Action Action
	// Model is the struct type, and One and Many are the keys of the answers.
	Model     reflect.Type
	One, Many string
	// AnswersList is true for the list, and for a write under rest.ReturnList.
	AnswersList bool
}

// CORS marks the middleware of a CORS policy. A route keeps only its last.
type CORS struct{}

// ErrorTypes are the media types for which a route's router has an error writer.
type ErrorTypes []string

// Paths is embedded in an OpenAPI document, to tell the test server where each route is described.
type Paths struct {
	find func(route any, method string) (string, bool)
}

// NewPaths takes a function whose route is a *whttp.Route.
func NewPaths(find func(route any, method string) (string, bool)) Paths { return Paths{find} }

func (p Paths) self() Paths { return p }

// PathIn returns the key of a document's "paths" under which a route is described
// for a method. It reports false for a route that is left out.
func PathIn(document interface{ self() Paths }, route any, method string) (string, bool) {
	return document.self().find(route, method)
}
