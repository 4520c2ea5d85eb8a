package parity

import (
	"database/sql"
	"time"

	"github.com/warlock/warlock/i18n"
)

type Address struct{ Country string }

type Rules struct {
	Misspelt  string            `validate:"requried"`
	Swapped   string            `validate:"emial"`
	NoNumber  string            `validate:"max=ten"`
	Fraction  *int              `validate:"min=1.5"`
	Negative  uint              `validate:"gte=-1"`
	Ratio     sql.Null[float64] `validate:"lt=half"`
	Wait      time.Duration     `validate:"max=soon"`
	Due       time.Time         `validate:"gt=tomorrow"`
	Flag      bool              `validate:"min=1"`
	Mail      int               `validate:"email"`
	Mails     []string          `validate:"email"`
	Valued    string            `validate:"url=https"`
	Bare      string            `validate:"startswith"`
	Choice    int               `validate:"oneof=1 two"`
	NoChoice  string            `validate:"oneof"`
	Unique    string            `validate:"unique"`
	Dive      string            `validate:"dive,required"`
	Items     [][]int           `validate:"dive,dive,pattern=a"`
	Keys      map[string]int    `validate:"dive,keys,min=1"`
	NoMap     []string          `validate:"keys"`
	Required  string            `validate:"required=true"`
	Nested    Address           `validate:"structonly"`
	Either    string            `validate:"email|required"`
	Localized i18n.Text         `validate:"max=long"`
}

type Relations struct {
	Plan    string
	Seats   int
	Address *Address
	A       string   `validate:"eqfield=Paln"`
	B       string   `validate:"required_if=Plan"`
	C       string   `validate:"required_if=Seats many"`
	D       string   `validate:"required_with=Address.Contry"`
	E       string   `validate:"required_without=Plan.Name"`
	F       string   `validate:"gtfield=Seats"`
	G       string   `validate:"nefield"`
	H       []string `validate:"dive,nefield=Plan"`
	I       string   `validate:"eqfield=I"`
}

type Shown struct {
	Flag    bool      `res:"flag,cast=date"`
	Tags    []string  `res:"tags,cast=string"`
	Tag     string    `res:"tag,cast=string[]"`
	Name    i18n.Text `res:"name,cast=string"`
	Count   int       `res:"count,cast=object"`
	Stock   *int      `res:"stock,default=many"`
	Related []Stamped `res:"related,only='di'"`
	Size    int       `in:",trim"`
	_       struct{}  `res:"link,from=Link,cast=url"`
}

func (Shown) Link() int { return 0 }
