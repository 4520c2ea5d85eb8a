package lifecycle_test

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/app/lifecycle"
)

type connector struct {
	name     string
	priority int
	late     bool
	log      *[]string
	trouble  func() error
}

func (c connector) Name() string  { return c.name }
func (c connector) Priority() int { return c.priority }
func (c connector) Late() bool    { return c.late }

func (c connector) Start(context.Context) error {
	*c.log = append(*c.log, "+"+c.name)
	return nil
}

func (c connector) Stop(ctx context.Context) error {
	if c.trouble == nil {
		*c.log = append(*c.log, "-"+c.name)
	}
	return c.Check(ctx)
}

func (c connector) Check(context.Context) error {
	if c.trouble != nil {
		return c.trouble()
	}
	return nil
}

func TestOrder(t *testing.T) {
	var log []string
	var set lifecycle.Set
	for _, c := range []connector{{"socket", 1, true, &log, nil}, {"queue", 10, false, &log, nil}, {"vault", -1, false, &log, nil}} {
		require.NoError(t, set.Add(c))
	}
	assert.ErrorContains(t, set.Add(connector{name: "queue"}), "two connectors")
	_, err := set.Named("qeue")
	assert.ErrorContains(t, err, "did you mean queue?")

	all, err := set.Named("socket", "queue", "vault")
	require.NoError(t, err)
	require.NoError(t, set.Start(t.Context(), set.Phase(false)...))
	require.NoError(t, set.Start(t.Context(), all...))
	require.NoError(t, set.Stop(t.Context()))
	assert.Equal(t, []string{"+vault", "+queue", "+socket", "-socket", "-queue", "-vault"}, log)
}

func TestOneBadConnectorHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log []string
		var set lifecycle.Set
		release := make(chan struct{})
		defer close(release)
		require.NoError(t, set.Start(t.Context(),
			connector{name: "sound", log: &log},
			connector{name: "panics", log: &log, trouble: func() error { panic("boom") }},
			connector{name: "hangs", log: &log, trouble: func() error { <-release; return nil }},
			connector{name: "fails", log: &log, trouble: func() error { return errors.ErrUnsupported }},
		))

		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		checks := set.Check(ctx)
		assert.NoError(t, checks["sound"])
		assert.ErrorIs(t, checks["hangs"], context.DeadlineExceeded)

		err := set.Stop(ctx)
		assert.ErrorIs(t, err, errors.ErrUnsupported)
		assert.ErrorContains(t, err, "stop hangs: it did not stop in time")
		assert.ErrorContains(t, err, "stop panics: panic: boom")
		assert.Contains(t, log, "-sound")
	})
}
