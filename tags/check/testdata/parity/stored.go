package parity

import (
	"context"
	"time"

	"github.com/google/uuid"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/i18n"
)

type Stored struct {
	ID      int64             `bun:",pk"`
	Key     int64             `bun:"unique"`
	Made    string            `save:"created"`
	Digest  int               `save:"hash"`
	Token   int               `save:"uuid"`
	Org     int64             `bun:"-" scope:"org"`
	Parent  int64             `filter:"with"`
	Extra   map[string]string `filter:"sort"`
	Loose   string            `bun:"-" filter:"="`
	Lat     string            `filter:"near:location=Lng"`
	Lng     float64
	Day     string  `filter:"date"`
	Count   int     `filter:"like"`
	Meaning string  `filter:"similarTo"`
	Mine    string  `filter:"scope=Wrong"`
	Linked  []int64 `save:"link=Parent"`
}

func (Stored) Wrong(*bun.SelectQuery) {}

type SoundStored struct {
	ID       uuid.UUID    `bun:",pk" save:"uuid" filter:"ids:in,sort"`
	Name     i18n.Text    `filter:"like,sort"`
	Slug     *string      `save:"slug=Name"`
	Tags     []string     `filter:"like"`
	Vector   []float32    `filter:"similarTo"`
	Lat      *float64     `filter:"near:location=Lng"`
	Lng      *float64     `bun:"longitude"`
	Made     time.Time    `save:"created" filter:"dateBetween"`
	ParentID *uuid.UUID   `filter:"null"`
	Parent   *SoundStored `bun:"rel:belongs-to,join:parent_id=id" filter:"with,has_parent:notNull"`
	_        struct{}     `filter:"mine:scope=Mine"`
}

func (SoundStored) Mine(_ context.Context, q *bun.SelectQuery, _ []int) *bun.SelectQuery { return q }
