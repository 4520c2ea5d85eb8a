package usecase_test

import (
	"context"
	"errors"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite"
)

func TestInARealTransaction(t *testing.T) {
	ctx, _, log := app(t, usecase.Config{})
	db, err := orm.Open("sqlite://" + filepath.Join(t.TempDir(), "test.db"))
	require.NoError(t, err)
	require.NoError(t, db.Start(ctx))
	t.Cleanup(func() { assert.NoError(t, db.Stop(ctx)) })
	exec := func(ctx context.Context, query string, args ...any) error {
		_, err := db.Bun(ctx).ExecContext(ctx, query, args...)
		return err
	}
	require.NoError(t, exec(ctx, "create table welcomed (id integer)"))
	messages, err := startBroker(ctx, t, "").Listen(ctx, "users.create")
	require.NoError(t, err)

	u := createUser(usecase.Broadcast[user]{})
	u.After = []usecase.After[user]{func(ctx context.Context, u user) error { return exec(ctx, "insert into welcomed values (?)", u.ID) }}
	for id, outcome := range []error{errBroken, nil} {
		assert.ErrorIs(t, db.Tx(ctx, func(ctx context.Context) error {
			_, err := u.Run(ctx, id)
			assert.Empty(t, messages)
			return errors.Join(err, outcome)
		}), outcome)
	}

	var welcomed []int
	require.NoError(t, db.Bun(ctx).NewRaw("select id from welcomed").Scan(ctx, &welcomed))
	assert.Equal(t, []int{1}, welcomed, "the after step wrote outside the finished transaction")
	require.Len(t, messages, 1)
	assert.Contains(t, string((<-messages).Body), `"payload":{"id":1}`)
	assert.Empty(t, log.String())
}
