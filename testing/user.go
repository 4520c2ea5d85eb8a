package wtest

import "testing"

// Token needs http/auth.
func (s *Server) Token(t testing.TB, _ any) string {
	t.Fatal("http/auth is not there yet")
	return ""
}
