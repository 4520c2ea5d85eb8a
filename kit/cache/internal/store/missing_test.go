package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/kit/cache"
)

// This test lives here because the cache's own tests link the driver.
func TestAMissingDriverNamesItsImport(t *testing.T) {
	_, err := cache.Open("rediss://:hunter2@cache.invalid")
	assert.EqualError(t, err, `cache: the Redis driver is missing; add import _ "github.com/warlock/warlock/kit/cache/redis"`)
}
