// Package parity holds types that the analyzer and the running program must judge alike.
package parity

import "context"

type Grammar struct {
	ID     int64  `res:"id,cats=string"`
	Name   string `res:"name" in:"trim"`
	Price  int    `res:"price" filter:"page:>="`
	Code   string `res:"code" valdiate:"required"`
	Secret string `res:"secret" save:"hash"`
	Both   string `res:"both,cast=bool" save:"slug"`
	note   string `res:"note"`
}

type Methods struct {
	A string `res:"a,from=Lable"`
	B string `res:"b,when=Label"`
	C string `res:"c,for=Needy"`
	D string `res:"d" in:",for=Failing"`
	E int    `save:"from=Label"`
	F string `save:"slug=Titel"`
	G string `save:"hmac=Nothing"`
	H string `filter:"mine:scope=Mine"`
	_ string `res:"total,from=Silent"`

	Title string
}

func (Methods) Label() string                         { return "" }
func (*Methods) Needy(int) bool                       { return true }
func (Methods) Failing(context.Context) (bool, error) { return true, nil }
func (Methods) Silent()                               {}

type Clash struct {
	Name  string `res:"name" validate:"required"`
	Title string `res:"name"`
	Other string `in:"name"`
	Query string `in:"name,from=header"`
}

type Stamped struct {
	ID int64 `res:"id"`
}

type Envelope struct {
	Stamped
	Extra string `json:"extra"`
}

type TaggedEmbed struct {
	Stamped `validate:"required"`
}

type sealed struct {
	Code string `validate:"required"`
}

type Sealed struct {
	*sealed
	ID int64 `res:"id"`
}

type Payment struct {
	Card *Stamped
	Cash Stamped
}

func (Payment) Union() string { return "" }
