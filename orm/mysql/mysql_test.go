package mysql

import (
	"context"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTheTimeoutCoversAServerThatNeverGreets(t *testing.T) {
	// The system accepts connections for a listener that nobody serves.
	silent, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = silent.Close() }()
	source, err := parse("mysql://me@" + silent.Addr().String() + "/app?timeout=100ms")
	require.NoError(t, err)

	patience, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	_, err = source.Connector.Connect(patience)
	assert.ErrorIs(t, err, context.DeadlineExceeded)
	assert.NoError(t, patience.Err())
}

func TestTheStrictParameterIsRefused(t *testing.T) {
	require.NotPanics(t, func() {
		_, err := parse("mysql://me@127.0.0.1/app?strict=true")
		assert.ErrorContains(t, err, "remove strict")
	})
}
