package wire

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/zishang520/socket.io/parsers/socket/v3/parser"
	"github.com/zishang520/socket.io/v3/pkg/types"
)

func decode(p parser.Parser, text string) (packet *parser.Packet, err error) {
	decoder := p.NewDecoder()
	_ = decoder.On("decoded", func(arguments ...any) { packet = arguments[0].(*parser.Packet) })
	err = decoder.Add(types.NewStringBufferString(text))
	return packet, err
}

func TestArgumentsStayAsSent(t *testing.T) {
	packet, err := decode(exactParser{parser.NewParser()}, `2/chat,7["say",9007199254740993,{"a":1,"a":2}]`)
	require.NoError(t, err)
	assert.Equal(t, &parser.Packet{
		Type: parser.EVENT, Nsp: "/chat", Id: new(uint64(7)),
		Data: []any{"say", json.RawMessage(`9007199254740993`), json.RawMessage(`{"a":1,"a":2}`)},
	}, packet)
}

func FuzzReadsWhatTheLibraryReads(f *testing.F) {
	for _, text := range []string{
		`2["a"]`, `212["a",1]`, `2/a[b,3["a",{"b":[null]}]`, `31[]`, `3/a,0["x"]`, `0{"token":"t"}`, `0/chat,`, `1`,
		``, `2`, `2[]`, `2[null]`, `2[5]`, `2{}`, `3null`, `2/a`, `2["connect"]`, `299999999999999999999["a"]`, `9`,
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want, wantErr := decode(parser.NewParser(), text)
		got, err := decode(exactParser{parser.NewParser()}, text)
		if wantErr != nil {
			// The library also refuses what does not fit its float64, and a long id or namespace.
			assert.True(t, err != nil || got.Type == parser.EVENT || got.Type == parser.ACK)
			return
		}
		require.NoError(t, err)
		wantJSON, _ := json.Marshal(want)
		gotJSON, _ := json.Marshal(got)
		assert.JSONEq(t, string(wantJSON), string(gotJSON))
	})
}

func TestMalformedPacketsAreRefused(t *testing.T) {
	for _, text := range []string{``, `2`, `2[]`, `2[null]`, `2{}`, `3null`, `2/a`, `2["connect"]`, `299999999999999999999["a"]`, `2["a"`, `9`} {
		_, err := decode(exactParser{parser.NewParser()}, text)
		assert.Error(t, err, text)
	}
}
