// Package testenv connects the project's tests to real servers.
package testenv

import (
	"crypto/rand"
	"os"
	"strings"
	"testing"
)

// URL returns the server address in the named variable. Without one it skips
// the test, or fails it under CI=true, where every server is meant to be up.
func URL(t testing.TB, variable string) string {
	t.Helper()
	url := os.Getenv(variable)
	if url == "" {
		if os.Getenv("CI") == "true" {
			t.Fatalf("%s is not set, and no test may skip under CI=true", variable)
		}
		t.Skipf("%s is not set", variable)
	}
	return url
}

// Name returns a name for a database, queue or key prefix that no other test uses.
func Name() string { return "warlock_" + strings.ToLower(rand.Text()[:12]) }
