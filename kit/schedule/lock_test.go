package schedule

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestARunGivesUpBeforeItsLockCouldExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		// Every call of a nil cache fails, as in an outage.
		assert.ErrorIs(t, renew(t.Context(), nil, "key", []byte("token"), nil), errLockLost)
		assert.Equal(t, 25*time.Second, time.Since(began))
	})
}
