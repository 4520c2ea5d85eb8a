package bind_test

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
)

// sample has a field of every kind whose output loses nothing.
type sample struct {
	Text   string
	Int    int64 `json:"int"`
	Small  uint8
	Float  float64
	Single float32
	Flag   bool
	Wait   time.Duration
	At     time.Time
	ID     uuid.UUID
	Bytes  []byte
	Note   *string
	Rank   sql.Null[int32]
	Name   i18n.Text
	Words  []string
	Pair   [2]int
	Counts map[string]int
	Via    channel
	Parts  []sample
	Next   *sample
}

type dice struct{ *rand.Rand }

func (d dice) text() string {
	pieces := []string{"", " ", "true", "null", "5", "a", "é", "قلم", "😀", `"`, `\`, "&", "=", "%", "%41", "+", ";", "[", "]", "{", ".", "\n", "\u2028", "<"}
	var text string
	for range d.IntN(5) {
		text += pieces[d.IntN(len(pieces))]
	}
	return text
}

func (d dice) time() time.Time { return time.UnixMilli(d.Int64N(8e12) - 2e12).UTC() }

func (d dice) sample(depth int) sample {
	s := sample{
		Text: d.text(), Int: int64(d.Uint64()) >> d.IntN(64), Small: uint8(d.Uint32()), Flag: d.IntN(2) == 0,
		Float: d.NormFloat64() * math.Pow10(d.IntN(60)-30), Single: d.Float32(), Wait: time.Duration(d.Int64()), At: d.time(),
		ID: uuid.UUID{1, byte(d.Uint32())}, Bytes: []byte(d.text() + "\x00\xff"), Name: i18n.NewText("en", "x"+d.text()),
		Words: []string{d.text(), d.text()}[:1+d.IntN(2)], Pair: [2]int{d.Int(), -d.Int()}, Parts: []sample{},
	}
	if d.IntN(2) == 0 {
		s.Note, s.Rank = new(d.text()), sql.Null[int32]{V: d.Int32(), Valid: true}
		s.Counts = map[string]int{"k" + strings.ReplaceAll(d.text(), "]", ""): d.Int(), "12345": 1}
		s.Via.Email = &byEmail{"email", "a@b.co", d.text()}
	}
	if depth > 0 {
		for range d.IntN(3) {
			s.Parts = append(s.Parts, d.sample(depth-1))
		}
		s.Next = new(d.sample(depth - 1))
	}
	return s
}

// flatten writes JSON as the keys of a form.
func (d dice) flatten(key string, value any) (parts []part) {
	switch value := value.(type) {
	case nil:
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			inner := key + "[" + name + "]"
			if key == "" {
				inner = name
			} else if !strings.ContainsAny(name, ".[") && d.IntN(2) == 0 {
				inner = key + "." + name
			}
			parts = append(parts, d.flatten(inner, value[name])...)
		}
	case []any:
		style := d.IntN(3)
		if len(value) == 1 {
			// A lone key without brackets may be an empty one, which is no list.
			style = 1 + d.IntN(2)
		}
		for i, item := range value {
			inner := fmt.Sprintf("%s[%d]", key, i)
			if _, nested := item.(map[string]any); !nested && style < 2 {
				inner = key + []string{"", "[]"}[style]
			}
			parts = append(parts, d.flatten(inner, item)...)
		}
		if len(value) == 0 {
			parts = append(parts, part{key + "[]", ""})
		}
	default:
		parts = append(parts, part{key, fmt.Sprint(value)})
	}
	return parts
}

func TestOutputSentBackGivesTheSameValueFromEverySource(t *testing.T) {
	d := dice{rand.New(rand.NewPCG(3, 9))}
	for range 150 {
		want := d.sample(2)
		document := string(good(resource.Marshal(t.Context(), want)))
		require.Equal(t, want, good(fromJSON[sample](document)), document)

		var tree any
		decoder := json.NewDecoder(strings.NewReader(document))
		decoder.UseNumber()
		require.NoError(t, decoder.Decode(&tree))
		var pairs []string
		parts := d.flatten("", tree)
		for _, p := range parts {
			pairs = append(pairs, url.QueryEscape(p.key)+"="+url.QueryEscape(p.content))
		}
		form := strings.Join(pairs, "&")
		require.Equal(t, want, good(fromForm[sample](form)), form)
		require.Equal(t, want, good(fromQuery[sample](form)), form)
		// The name of a part cannot hold a line break.
		if !slices.ContainsFunc(parts, func(p part) bool { return strings.Contains(p.key, "\n") }) {
			require.Equal(t, want, good(from[sample](multipartRequest(parts...))), form)
		}
	}
}

func (d dice) product() product {
	variant := func() variant {
		return variant{"c" + d.text(), i18n.NewText("en", "e"+d.text(), "fr", "f"+d.text())[:1+d.IntN(2)], d.IntN(9)}
	}
	p := product{
		ID: d.Int64(), Name: variant().Label, Code: d.text(), Active: d.IntN(2) == 0, Cost: d.IntN(9), Featured: d.IntN(2) == 0,
		Link: d.text(), Secret: d.text(), Internal: d.text(), At: d.time().Add(time.Duration(d.IntN(1e6))),
	}
	if d.IntN(2) == 0 {
		p.Audit, p.Main, p.Meta = &Audit{d.text()}, new(variant()), map[string]any{d.text(): d.Float64(), "list": []any{d.text()}}
	}
	for range d.IntN(4) {
		p.Images, p.Variants = append(p.Images, d.text()), append(p.Variants, variant())
	}
	return p
}

func TestALossyRecordSentBackIsTheSameRecord(t *testing.T) {
	for seed := range uint64(300) {
		d := dice{rand.New(rand.NewPCG(seed, 1))}
		stored, want := d.product(), dice{rand.New(rand.NewPCG(seed, 1))}.product()
		ctx := i18n.WithLocale(shop(t.Context()), []string{"en", "fr", "ar"}[d.IntN(3)])
		if d.IntN(2) == 0 {
			ctx = asAdmin(ctx)
		}
		shown := string(good(resource.Marshal(ctx, stored)))
		for _, mode := range []bind.Mode{bind.Replace, bind.Patch} {
			got, err := update(ctx, stored, mode, shown)
			require.NoError(t, err, shown)
			require.Equal(t, want, got, shown)
		}
	}
}
