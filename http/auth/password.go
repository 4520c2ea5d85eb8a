package auth

import (
	"context"
	"errors"
	"fmt"

	"github.com/uptrace/bun"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/auth/internal/throttle"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
	"github.com/warlock/warlock/orm"
)

// findAccount returns nil for an unknown account. It tries the text as it was typed
// too, which finds a row that was stored with capitals by another program.
func (r routes[T]) findAccount(ctx context.Context, typed string) (*T, error) {
	find := func(account string) (*T, error) {
		ctx, within := r.reach(ctx)
		within[r.column(ctx, r.lookup)] = account
		user, err := r.users.FindBy(ctx, within)
		if errors.Is(err, orm.ErrNotFound) {
			return nil, nil
		}
		return user, err
	}
	user, err := find(typed)
	if user == nil && err == nil && fold(typed) != typed {
		return find(fold(typed))
	}
	return user, err
}

// verify returns the user whose password this is, and the hash that it has now.
func (r routes[T]) verify(ctx context.Context, account, password string) (user *T, hash string, err error) {
	if user, err = r.findAccount(ctx, account); err != nil {
		return nil, "", err
	}
	// A known account is counted by its id, so that no other spelling or tenant can reset its count.
	subject := fmt.Sprintf("%s? %v %s", r.plan.Name, ambient.From(ctx).Scopes, fold(account))
	if user != nil {
		subject, hash = r.plan.Name+" "+r.idText(user), text(r.password, user)
	}
	keys, right := crypt.From(ctx), false
	blocked, err := r.throttle.Try(ctx, throttle.Key(subject, whttp.ClientIP(ctx)), func() bool {
		right = keys.CheckPassword(password, hash)
		return right
	})
	switch {
	case err != nil:
		return nil, "", err
	case blocked > 0:
		return nil, "", errThrottled.WithRetryAfter(blocked)
	case !right:
		return nil, "", errCredentials
	case keys.NeedsRehash(hash):
		hash, err = r.rehash(ctx, user, password, hash)
	}
	return user, hash, err
}

// rehash stores a password at today's cost. It goes round the repository, because to
// the model's hooks and to the user's other logins the password has not changed.
func (r routes[T]) rehash(ctx context.Context, user *T, password, oldHash string) (string, error) {
	keys := crypt.From(ctx)
	hash, err := keys.HashPassword(password[:min(len(password), crypt.MaxPasswordBytes)])
	if err != nil {
		return "", err
	}
	key, column, replaced := bun.Ident(r.column(ctx, r.plan.Keys[0])), bun.Ident(r.column(ctx, r.password)), int64(0)
	err = r.db.Tx(ctx, func(ctx context.Context) error {
		result, err := r.db.Bun(ctx).NewUpdate().Model((*T)(nil)).Set("? = ?", column, hash).
			Where("? = ? AND ? = ?", key, r.id(user), column, oldHash).Exec(ctx)
		if err == nil {
			replaced, err = result.RowsAffected()
		}
		if err != nil || replaced == 0 {
			return err
		}
		return r.restamp(ctx, r.loginsOf(user), oldHash, hash)
	})
	if err != nil || replaced > 0 {
		return hash, err
	}
	// Another login was first, or the password has really changed.
	if user, err = findUser(ctx, r.mount, r.users, r.id(user)); err != nil {
		return "", orInvalid(err)
	}
	if hash = text(r.password, user); !keys.CheckPassword(password, hash) {
		return "", errCredentials
	}
	return hash, nil
}
