// Package catalog is how a database tells the validator and the API's description
// about its models, without any of it becoming part of the public API.
package catalog

import "reflect"

// Answers are what can be asked of a database. Neither needs a connection.
type Answers struct {
	// Finder prepares one rule. Its error is a start-up mistake, which the
	// validator reports under the field's name.
	Finder func(Lookup) (Finder, error)
	// Describe describes a registered model, or one that a relation reaches.
	Describe func(reflect.Type) (Model, error)
	// CheckKeys names the fields that need a key which is not set.
	CheckKeys func() error
}

// Handle makes the struct that embeds it a [Holder], and adds no exported name to it.
type Handle struct{ held Answers }

// NewHandle returns a handle that gives these answers.
func NewHandle(answers Answers) Handle { return Handle{answers} }

func (h Handle) answers() Answers { return h.held }

// Holder is a database.
type Holder interface{ answers() Answers }

// Of returns the answers of a database.
func Of(db Holder) Answers { return db.answers() }
