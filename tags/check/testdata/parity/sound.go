package parity

import (
	"context"
	"database/sql"
	"encoding/json"
	"net/netip"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/bind"
)

// Guarded relies on a method of the type that embeds it.
type Guarded struct {
	Cost int64  `res:"cost,for=IsAdmin"`
	Name string `res:"name"`
}

type Level int

func (l Level) String() string { return "low" }

type Page[T any] struct {
	Items []T `res:"items" validate:"max=3"`
	First T   `res:"first,cast=string" validate:"min=1"`
}

type Sound struct {
	*Guarded
	Name    i18n.Text          `res:"name,cast=localized" validate:"required,max=100" in:",trim"`
	Note    sql.NullString     `res:"note,cast=string?" validate:"omitempty,email|url"`
	Tags    []string           `res:"tags,cast=string[]" validate:"max=10,unique,dive,min=1,oneof='a b' c" in:",lower"`
	Scores  map[string][]int   `res:"scores,cast=object" validate:"dive,keys,alpha,endkeys,dive,gte=0"`
	Level   Level              `res:"level,cast=string" validate:"oneof=1 2" in:",default=1"`
	Address netip.Addr         `res:"address,cast=string" validate:"ipv4"`
	Raw     json.RawMessage    `res:"raw,cast=array"`
	Data    []byte             `res:"data,cast=string" validate:"max=10"`
	Starts  time.Time          `res:"starts,date=iso" validate:"gt"`
	Ends    *time.Time         `res:"ends,cast=date?" validate:"gtfield=Starts,required_if=Level 2"`
	Wait    time.Duration      `res:"wait" validate:"max=1h" in:",default=5s"`
	Limit   bind.Optional[int] `validate:"min=1"`
	Port    int                `validate:"port"`
	Colour  string             `validate:"rgb,excluded_with_all=Note Port"`
	Parent  *Sound             `res:"parent,only='name page_of.items'"`
	Page    Page[int]          `res:"page_of"`
	Any     any                `res:"any,cast=int"`
	_       struct{}           `res:"age,from=Age,cast=string"`
}

func (Sound) IsAdmin(context.Context) bool { return false }
func (*Sound) Age() (int, error)           { return 0, nil }
