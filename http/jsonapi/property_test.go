package jsonapi_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/reflectx/resolve"
	"github.com/warlock/warlock/reflectx/resource"
)

// Node hides things in every way that there is. Each bit of Hide works one of them.
type Node struct {
	staffOnly
	ID       int     `bun:",pk" res:"id"`
	Open     string  `res:"open"`
	Staff    string  `res:"staff,for=ForStaff"`
	Shy      string  `res:"shy,when=Bold,meta"`
	Dropped  string  `res:"dropped"`
	Resolved string  `res:"resolved"`
	ParentID *int    `res:"parent_id,when=Placed"`
	Parent   *Node   `bun:"rel:belongs-to" res:"parent,when=Proud"`
	Friends  []*Node `bun:"m2m:friends" res:"friends,only='id open parent_id friends'"`
	Rivals   []*Node `bun:"m2m:rivals" res:"rivals,for=ForStaff"`
	Hide     int
}

func (n Node) Bold() bool   { return n.Hide&1 == 0 }
func (n Node) Placed() bool { return n.Hide&2 == 0 }
func (n Node) Proud() bool  { return n.Hide&4 == 0 }

func (n Node) Extend(_ context.Context, fields *resource.Fields) error {
	if n.Hide&8 != 0 {
		fields.Drop("dropped")
		fields.Drop("friends")
	}
	return nil
}

var omitSome = resolve.New(resolve.Property("Resolved", func(_ context.Context, text string, n *Node) (string, error) {
	if n.Hide&16 != 0 {
		return "", resolve.Omit
	}
	return text + "!", nil
}))

// randomTree has records that come up again, but never within themselves: ids grow on the way down.
func randomTree(random *rand.Rand, id int) *Node {
	text := func(name string) string { return fmt.Sprint(name, id) }
	n := &Node{ID: id, Open: text("o"), Staff: text("s"), Shy: text("y"), Dropped: text("d"), Resolved: text("r"), ParentID: new(id + 2), Hide: random.IntN(32)}
	if id > 7 {
		return n
	}
	if random.IntN(2) == 0 {
		n.Parent = randomTree(random, id+2)
	}
	for _, list := range []*[]*Node{&n.Friends, &n.Rivals} {
		for i := range random.IntN(3) {
			*list = append(*list, randomTree(random, id+2+i))
		}
	}
	return n
}

// learn collects what plain JSON says of each record, as "id.name=value".
func learn(facts map[string]bool, record map[string]any) {
	for name, value := range record {
		related, isList := value.([]any)
		if one, isRecord := value.(map[string]any); isRecord {
			related = []any{one}
		} else if !isList && name != "id" {
			facts[fact(record["id"], name, value)] = true
		}
		for _, other := range related {
			facts[fact(record["id"], name, other.(map[string]any)["id"])] = true
			learn(facts, other.(map[string]any))
		}
	}
}

func fact(id any, name string, value any) string {
	if name == "parent_id" {
		name = "parent"
	}
	return fmt.Sprint(id, ".", name, "=", value)
}

func TestADocumentSaysWhatPlainJSONSaysAndNoMore(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 1))
	for round := range 400 {
		ctx := t.Context()
		if round&1 != 0 {
			ctx = context.WithValue(ctx, staffKey{}, true)
		}
		if round&2 != 0 {
			ctx = resolve.WithOutgoing(ctx, omitSome)
		}
		roots := []*Node{randomTree(random, 1), randomTree(random, 3)}

		plain, err := resource.Marshal(ctx, roots)
		require.NoError(t, err)
		var records []map[string]any
		require.NoError(t, json.Unmarshal(plain, &records))
		want, got := map[string]bool{}, map[string]bool{}
		for _, record := range records {
			learn(want, record)
		}

		document, err := jsonapi.Marshal(ctx, roots)
		require.NoError(t, err)
		for _, o := range checkCompound(t, document) {
			for _, members := range []map[string]any{o.Attributes, o.Meta} {
				for name, value := range members {
					got[fact(o.ID, name, value)] = true
				}
			}
			for name, r := range o.Relationships {
				for _, target := range r.Data {
					got[fact(o.ID, name, target.ID)] = true
				}
			}
		}
		require.Equal(t, want, got, "%s\n%s", plain, document)
	}
}
