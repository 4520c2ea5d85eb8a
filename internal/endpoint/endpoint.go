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
