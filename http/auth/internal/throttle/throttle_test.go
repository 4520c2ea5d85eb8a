package throttle

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAFloodOfKeysNeitherGrowsNorResetsTheLocalCounters(t *testing.T) {
	limit, now := &Throttle{Failures: 5, Window: time.Hour}, time.Unix(1e9, 0)
	for i := range maxLocal {
		limit.addLocal(strconv.Itoa(i), now)
	}
	count, _ := limit.addLocal("new", now)
	assert.EqualValues(t, 6, count, "a key that cannot be counted is blocked")
	count, _ = limit.addLocal("0", now)
	assert.EqualValues(t, 2, count)
	assert.Len(t, limit.local, maxLocal)

	count, _ = limit.addLocal("new", now.Add(time.Hour))
	assert.EqualValues(t, 1, count)
	assert.Len(t, limit.local, 1)
}
