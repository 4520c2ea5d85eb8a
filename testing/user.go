package wtest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/auth"
)

// Token logs a stored user in, given a pointer to its record, and returns the access token.
func (s *Server) Token(t testing.TB, user any) string {
	t.Helper()
	tokens, err := auth.Issue(s.Context(t), user)
	require.NoError(t, err)
	return tokens.Access.Token
}
