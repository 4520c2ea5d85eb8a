package openapi_test

import (
	"context"
	"fmt"
	"time"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

type Status string

func (Status) Enum() []Status { return []Status{"draft", "live"} }

type Cents int64

type Money struct {
	Amount string `json:"amount"`
}

func (c Cents) Cast(context.Context) (Money, error) { return Money{fmt.Sprint(c)}, nil }

type Grams int

func (g Grams) Cast(context.Context) (string, error) { return fmt.Sprintf("%d g", g), nil }

// Colour writes itself, and says how.
type Colour struct{ R uint8 }

func (c Colour) MarshalJSON() ([]byte, error) { return fmt.Appendf(nil, "[%d]", c.R), nil }

func (Colour) JSONSchema() map[string]any {
	return map[string]any{"type": "array", "items": map[string]any{"type": "integer"}}
}

// Secret writes itself, and does not say how.
type Secret struct{ N uint8 }

func (s Secret) MarshalJSON() ([]byte, error) {
	return []byte([]string{`null`, `"12 a"`, `[1,null]`, `{"a":1}`, `true`, `2.5`}[s.N%6]), nil
}

type Channel struct {
	Email *ByEmail
	SMS   *BySMS
}

func (Channel) Union() string { return "type" }

type ByEmail struct {
	Type string `json:"type" validate:"eq=email"`
	To   string `json:"to" validate:"required"`
}

type BySMS struct {
	Type   string `json:"type" validate:"oneof=sms mms"`
	Number int    `json:"number"`
}

type Either struct {
	Count *int
	Words []string
	Inner *Shelf
}

func (Either) Union() string { return "" }

type Tree map[string]Tree

// Shelf and Book form a cycle, and Size lies behind it.
type Shelf struct {
	ID     int8    `bun:",pk" res:"id"`
	Books  []*Book `res:"books"`
	Parent *Shelf  `res:"parent,only='id parent books.title'"`
	Size   Size    `res:"size"`
	Plain  struct {
		Sizes []Size          `json:"sizes"`
		ByKey map[string]Size `json:"by_key"`
	} `res:"plain"`
}

type Book struct {
	Title string `res:"title"`
	Shelf *Shelf `res:"shelf"`
	Size  Size   `res:"size,cast=?"`
}

type Size struct {
	Width int `res:"width"`
}

type Stamps struct {
	By string `res:"by"`
}

type Article struct {
	*Stamps
	ID        int64      `bun:",pk" res:"id,cast=string"`
	Title     i18n.Text  `res:"title,cast=localized" validate:"required" doc:"The heading"`
	Summary   i18n.Text  `res:"summary,cast=localized"`
	Note      *string    `res:"note,cast=string?"`
	Image     string     `res:"image,cast=uploadsUrl,default=none.png"`
	Tags      []*string  `res:"tags,cast=string[]"`
	Cost      int        `res:"cost,for=ForStaff"`
	Stock     int        `res:"stock,when=Low"`
	_         bool       `res:"sold_out,from=Low"`
	Price     Cents      `res:"price"`
	Size      Size       `res:"size"`
	Status    Status     `res:"status" validate:"required"`
	Wish      Status     `res:"wish" in:""`
	CreatedAt time.Time  `res:"created_at,cast=date" save:"created"`
	SeenAt    *time.Time `res:"seen_at,date=timestamp"`
	Hidden    string
}

type staffKey struct{}

func (Article) ForStaff(ctx context.Context) bool { return ctx.Value(staffKey{}) != nil }
func (a Article) Low() bool                       { return a.Stock%2 == 0 }

// Extended changes its keys without saying so, and Linked says.
type Extended struct {
	Name string `res:"name"`
}

func (e Extended) Extend(_ context.Context, fields *resource.Fields) error {
	if fields.Set("link", "/"); e.Name == "" {
		fields.Drop("name")
	}
	return nil
}

type Linked struct {
	Name string `res:"name"`
}

func (Linked) Extend(_ context.Context, fields *resource.Fields) error {
	fields.Set("link", "/")
	return nil
}

func (Linked) JSONSchema() map[string]any {
	return map[string]any{"properties": map[string]any{"link": map[string]any{"type": "string"}}, "required": []string{"name", "link"}}
}

type Narrowed struct {
	Linked   Linked     `res:"linked,only=name"`
	Extended []Extended `res:"extended,only=name"`
}
