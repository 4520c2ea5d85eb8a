package suggest_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/internal/suggest"
)

func TestHint(t *testing.T) {
	known := []string{"string", "int", "uploadsUrl"}
	assert.Equal(t, ": did you mean string?", suggest.Hint("strnig", known))
	assert.Equal(t, ": did you mean uploadsUrl?", suggest.Hint("UPLOADSURL", known))
	assert.Equal(t, ": use one of string, int, uploadsUrl", suggest.Hint("money", known))
	assert.Empty(t, suggest.Hint("money", nil))
}
