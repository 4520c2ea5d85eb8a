package amqp

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/kit/broker/internal/wire"
)

func TestAnyPrefixGivesDistinctNamesThatFit(t *testing.T) {
	longest := &wire.Group{Name: strings.Repeat("g", 48), Topic: strings.Repeat("t", 150)}
	seen := map[string]bool{}
	for _, prefix := range []string{"shop", "My Shop", "My+Shop", "a:b", "amq.shop", strings.Repeat("متجر", 30), strings.Repeat("متجر", 31)} {
		n := newNames(prefix)
		assert.LessOrEqual(t, len(n.failed(longest)), 255)
		assert.NotRegexp(t, `^amq\.|:`, n.exchange)
		assert.False(t, seen[n.exchange], prefix)
		seen[n.exchange] = true
	}
}
