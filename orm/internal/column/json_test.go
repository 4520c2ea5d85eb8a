package column

import (
	"encoding/json"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheShortcutForWordsAgreesWithJSON(t *testing.T) {
	random, taken := rand.New(rand.NewPCG(1, 2)), 0
	pieces := []string{`"a"`, `""`, `"],"`, `"é"`, `"\""`, ",", ",", ",", " ", `"`, "]", "null", "1"}
	for range 20000 {
		text := "["
		for range random.IntN(6) {
			text += pieces[random.IntN(len(pieces))]
		}
		text += "]"
		var got, want []string
		if readWords(&got, text) {
			taken++
			require.NoError(t, json.Unmarshal([]byte(text), &want), text)
			require.Equal(t, want, got, text)
		}
	}
	require.Greater(t, taken, 1000)
}
