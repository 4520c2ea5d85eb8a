package models

import "github.com/warlock/warlock/tags/check/testdata/app/shared"

type Shop struct {
	shared.Base
	Zip     string `res:"zip" validate:"zip"`
	Contact string `res:"contact" validate:"emails"`
	Code    string `res:"code" validate:"numbar"`
	Name    string `res:"name" validate:"mx=5"`  // want: models.Shop.Name: validate: unknown rule mx: did you mean max?
	Tax     string `res:"tax" validate:"vat_id"` // want: unknown rule vat_id: correct it, or add it with app.Validator().Add
	Size    int    `res:"size" in:",default=xl"` // want: in: default=xl would be refused
}

//warlock:ignore
type Borrowed struct {
	Name string `res:"a b c" validate:"nothing"`
}
