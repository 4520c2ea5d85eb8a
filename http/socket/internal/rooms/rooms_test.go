package rooms

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestIndexAgreesWithAPlainList(t *testing.T) {
	const limit = 2
	rapid.Check(t, func(t *rapid.T) {
		var index Index[int]
		plain := map[int][]string{0: nil, 1: nil, 2: nil}
		for member := range plain {
			index.Add(member, Room{Kind: Everyone}, Room{User, "a"})
		}
		members, names := rapid.IntRange(0, 2), rapid.SampledFrom([]string{"a", "b", "c"})

		t.Repeat(map[string]func(*rapid.T){
			"join": func(t *rapid.T) {
				member, name := members.Draw(t, "member"), names.Draw(t, "name")
				joined, present := plain[member]
				adds := present && !slices.Contains(joined, name)
				require.Equal(t, !adds || len(joined) < limit, index.Join(member, Room{Named, name}, limit))
				if adds && len(joined) < limit {
					plain[member] = append(joined, name)
				}
			},
			"leave": func(t *rapid.T) {
				member, name := members.Draw(t, "member"), names.Draw(t, "name")
				index.Leave(member, Room{Named, name})
				if at := slices.Index(plain[member], name); at >= 0 {
					plain[member] = slices.Delete(plain[member], at, at+1)
				}
			},
			"remove": func(t *rapid.T) {
				member := members.Draw(t, "member")
				index.Remove(member)
				delete(plain, member)
			},
			"": func(t *rapid.T) {
				var want []int
				for member, joined := range plain {
					require.ElementsMatch(t, joined, index.Names(member))
					if (slices.Contains(joined, "a") || slices.Contains(joined, "b")) && !slices.Contains(joined, "c") {
						want = append(want, member)
					}
				}
				require.ElementsMatch(t, want, index.Select([]Room{{Named, "a"}, {Named, "b"}}, []Room{{Named, "c"}}))
			},
		})

		for member := range plain {
			index.Remove(member)
		}
		assert.Empty(t, index.members, "an empty room is forgotten")
	})
}
