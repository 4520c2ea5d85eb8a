package tape

import (
	"encoding/json"
	"fmt"
	"hash/maphash"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func (t *Tape) plain(ref Ref) any {
	switch node := t.At(ref); node.Kind {
	case Bool:
		return node.Text == "true"
	case Number:
		return json.Number(node.Text)
	case String:
		return node.Text
	case Object:
		members := map[string]any{}
		for _, child := range t.Children(ref) {
			key := t.At(child).Key
			members[key] = t.plain(t.Member(ref, key))
		}
		return members
	case Array:
		items := []any{}
		for _, child := range t.Children(ref) {
			items = append(items, t.plain(child))
		}
		return items
	}
	return nil
}

func wide(keys int) string {
	var members []string
	for i := range keys {
		members = append(members, fmt.Sprintf(`"k%d":%d`, i, i))
	}
	return "{" + strings.Join(members, ",")
}

// FuzzParseJSON holds the parser to encoding/json: the same documents, with the same values.
func FuzzParseJSON(f *testing.F) {
	for _, seed := range []string{
		` {"a":[1,-0.5e+3,true,false,null],"":"\"\\\/\b\f\n\r\t\u00e9\ud83d\ude00é"} `, wide(40) + "}",
		``, `01`, `1.`, `-`, `1e`, `+1`, `[1,]`, `{"a":1,}`, `{"a" 1}`, `{a:1}`, `nul`, `truex`, `[1 2]`, `[}`, "1\x00",
		`"\x"`, `"\u12"`, `"\u+123"`, `"\ud800\u0041"`, "\"\n\"", `"a`, `"\`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		var tape Tape
		tape.Reset()
		root, fault := tape.ParseJSON(source, 100)
		if fault != nil && (fault.Key == "input.too_deep" || fault.Key == "input.json_duplicate") {
			return
		}
		require.Equal(t, json.Valid([]byte(source)), fault == nil)
		if fault != nil || tape.At(root).Dirty {
			return
		}
		var want any
		decoder := json.NewDecoder(strings.NewReader(source))
		decoder.UseNumber()
		require.NoError(t, decoder.Decode(&want))
		require.Equal(t, want, tape.plain(root))
	})
}

func TestADuplicateIsFoundInAnObjectOfAnySize(t *testing.T) {
	for keys := 1; keys < 2*scanLimit; keys++ {
		for _, repeated := range []int{0, keys - 1} {
			var tape Tape
			tape.Reset()
			_, fault := tape.ParseJSON(fmt.Sprintf(`%s,"k%d":0}`, wide(keys), repeated), 2)
			require.NotNil(t, fault)
			assert.Equal(t, "input.json_duplicate", fault.Key)
		}
	}
}

func TestEqual(t *testing.T) {
	for _, c := range []struct {
		sent, shown string
		equal       bool
	}{
		{`{"a":1,"b":[null,"x"]}`, `{"b":[null,"\u0078"],"a":1}`, true},
		{`{"iso":"x","humanTime":"now"}`, `{"iso":"x","humanTime":"later"}`, true},
		{`{"iso":"x"}`, `{"iso":"x","humanTime":"later"}`, true},
		{`{"a":"x","humanTime":"now"}`, `{"a":"x","humanTime":"later"}`, false},
		{`{"a":1,"b":2}`, `{"a":1}`, false},
		{`{"a":1}`, `{"a":1,"b":null}`, false},
		{`[1,2]`, `[2,1]`, false},
		{`"5"`, `5`, false},
		{`[]`, `{}`, false},
	} {
		var tape Tape
		tape.Reset()
		sent, _ := tape.ParseJSON(c.sent, 9)
		shown, _ := tape.ParseJSON(c.shown, 9)
		assert.Equal(t, c.equal, tape.Equal(sent, shown), c)
		if seed := maphash.MakeSeed(); c.equal {
			assert.Equal(t, tape.Hash(seed, sent), tape.Hash(seed, shown), c)
		}
	}
}

func TestRoomIsMadeForWhatTheSourceHolds(t *testing.T) {
	parsed := func(source string) *Tape {
		tape := new(Tape)
		tape.Reset()
		_, fault := tape.ParseJSON(source, 10)
		require.Nil(t, fault)
		return tape
	}
	for _, items := range []int{100, 1000, 5000} {
		even := parsed("[" + strings.Repeat(`{"name":"Ann Lee","age":31},`, items) + "{}]")
		assert.Less(t, cap(even.nodes), even.Len()*3/2, items)
	}
	misleading := parsed("[" + strings.Repeat("1,", 300) + `"` + strings.Repeat("a", 1<<20) + `"]`)
	assert.LessOrEqual(t, cap(misleading.nodes), 16*misleading.Len())
}
