package jsonmatch_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/testing/internal/jsonmatch"
)

func decode(t *testing.T, text string) any {
	value, err := jsonmatch.Decode([]byte(text))
	require.NoError(t, err)
	return value
}

func TestDiff(t *testing.T) {
	got := decode(t, `{"a":{"n":9007199254740993,"s":"1","nil":null},"list":[{"x":1.50,"y":2}]}`)
	for want, lines := range map[string][]string{
		`{"list":[{"x":15e-1}],"a":{"nil":null}}`: nil,
		`{"a":{"n":9007199254740992}}`:            {"body.a.n\n  - 9007199254740992\n  + 9007199254740993"},
		`{"a":{"s":1}}`:                           {"body.a.s\n  - 1\n  + \"1\""},
		`{"gone":null}`:                           {"body.gone\n  - null\n  + (no such key)"},
		`{"list":[]}`:                             {"body.list\n  - 0 items: []\n  + 1 items: [{\"x\":1.50,\"y\":2}]"},
		`{"a":{"nil":{}}}`:                        {"body.a.nil\n  - {}\n  + null"},
		`{"list":null}`:                           {"body.list\n  - null\n  + [{\"x\":1.50,\"y\":2}]"},
	} {
		assert.Equal(t, lines, jsonmatch.Diff(decode(t, want), got), want)
	}
}

func TestAt(t *testing.T) {
	value := decode(t, `{"a":[{"b.c":"x"}]}`)
	found, ok := jsonmatch.At(value, "a.0.b.c")
	assert.True(t, ok)
	assert.Equal(t, "x", found)
	_, ok = jsonmatch.At(value, "a.1")
	assert.False(t, ok)
}
