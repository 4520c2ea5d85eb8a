package auth

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/http/auth/internal/token"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
)

const (
	// grace is how long a refresh token still works after its first use, since tabs and retries race.
	grace = 10 * time.Second
	// maxRecent bounds the refresh tokens of one login that are in their grace at once.
	maxRecent = 32
)

// login is one family of tokens. It holds none of them, and nothing from which
// one could be made without JWT_SECRET.
type login struct {
	bun.BaseModel `bun:"table:auth_logins"`

	ID     string `bun:",pk,type:varchar(32)"`
	Model  string `validate:"max=190"`
	UserID string `validate:"max=255"`
	// Stamp follows the password's hash, so a new password ends the login however it was written.
	Stamp string `validate:"max=32"`
	// Turn is that of the refresh token which is still unused, made at RefreshedAt.
	Turn        int64
	RefreshedAt time.Time
	// Recent holds when the last refresh tokens were used, in milliseconds, oldest first.
	Recent    []int64
	CreatedAt time.Time `save:"created"`
	ExpiresAt time.Time
}

func (login) Indexes() []orm.Index {
	return []orm.Index{{Columns: []string{"user_id", "model"}}, {Columns: []string{"expires_at"}}}
}

// Tokens are what a user gets for logging in.
type Tokens struct {
	Access  Token `json:"accessToken"`
	Refresh Token `json:"refreshToken"`
}

// Token is a signed token, and when it stops working.
type Token struct {
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expiresAt"`
}

// Issue logs a stored user in without a password, as after a social login or in a test.
// user is a record of a mounted model, or a pointer to one.
func Issue(ctx context.Context, user any) (Tokens, error) {
	m, user, err := mountOf(ctx, user)
	if err == nil {
		// A record that was just created holds the password, and not its hash.
		user, err = m.find(orm.Unscoped(ctx), m.id(user))
	}
	if err != nil {
		return Tokens{}, err
	}
	return m.issue(ctx, user, text(m.password, user))
}

// Revoke ends every login of a user at once.
func Revoke(ctx context.Context, user any) error {
	m, user, err := mountOf(ctx, user)
	if err != nil {
		return err
	}
	return m.revoke(ctx, user)
}

// Cleanup removes the logins that have expired, and counts them. They do no harm meanwhile.
func Cleanup(ctx context.Context) (int, error) {
	s, err := from(ctx)
	if err != nil {
		return 0, err
	}
	return s.logins.DeleteMany(ctx, orm.Where{"expires_at <=": now(ctx)})
}

func now(ctx context.Context) time.Time { return ambient.From(ctx).App.Now() }

func stamp(hash string) string {
	sum := sha256.Sum256([]byte(hash))
	return hex.EncodeToString(sum[:16])
}

func (m *mount) loginsOf(user any) orm.Where {
	return orm.Where{"model": m.plan.Name, "user_id": m.idText(user)}
}

func (m *mount) revoke(ctx context.Context, user any) error {
	return m.end(ctx, user, m.loginsOf(user))
}

// end removes some of a user's logins, and tells whoever holds connections open for them.
func (m *mount) end(ctx context.Context, user any, logins orm.Where) error {
	count, err := m.logins.DeleteMany(ctx, logins)
	if ended, ok := ambient.Service[ambient.LoginsEnded](ctx); ok && count > 0 {
		ended(ctx, m.id(user))
	}
	return err
}

func (m *mount) restamp(ctx context.Context, logins orm.Where, oldHash, hash string) error {
	logins["stamp"] = stamp(oldHash)
	_, err := m.logins.UpdateMany(ctx, logins, orm.Set{"stamp": stamp(hash)})
	return err
}

// passwordChanged keeps the login that made the change, and ends the user's others.
func (m *mount) passwordChanged(ctx context.Context, user, old any) error {
	hash, oldHash := text(m.password, user), text(m.password, old)
	if hash == oldHash {
		return nil
	}
	others := m.loginsOf(user)
	if current := sessionOf(ctx); current != nil {
		own := m.loginsOf(user)
		own["id"], others["id !="] = current.login, current.login
		if err := m.restamp(ctx, own, oldHash, hash); err != nil {
			return err
		}
	}
	return m.end(ctx, user, others)
}

func (m *mount) admit(ctx context.Context, user any) error {
	err := m.checkType(user)
	for _, allow := range m.allow {
		if err == nil {
			err = allow(ctx, user)
		}
	}
	return err
}

// issue starts a login, which lasts as long as the user has that hash.
func (m *mount) issue(ctx context.Context, user any, hash string) (Tokens, error) {
	if err := m.admit(ctx, user); err != nil {
		return Tokens{}, err
	}
	row := &login{ID: rand.Text(), Model: m.plan.Name, UserID: m.idText(user), Stamp: stamp(hash)}
	m.renew(row, now(ctx))
	tokens, err := m.sign(ctx, row, user)
	if err == nil {
		err = m.logins.Create(ctx, row)
	}
	if err != nil {
		return Tokens{}, err
	}
	return tokens, nil
}

func (m *mount) renew(row *login, at time.Time) {
	row.RefreshedAt = at.Truncate(time.Second)
	row.ExpiresAt = at.Add(max(m.refreshFor, m.accessFor+grace))
}

// sign makes a new access token, and the login's unused refresh token. That one comes out
// the same each time, so a token that is used twice never splits its family in two.
func (m *mount) sign(ctx context.Context, row *login, user any) (Tokens, error) {
	secret, err := secretOf(ctx)
	if err != nil {
		return Tokens{}, err
	}
	var id any = row.UserID
	if key := reflect.ValueOf(m.id(user)); key.CanInt() {
		id = key.Int()
	} else if key.CanUint() {
		id = key.Uint()
	}
	one := func(kind token.Kind, turn int64, serial string, from time.Time, lasts time.Duration) (Token, error) {
		until := from.Add(lasts).Truncate(time.Second).UTC()
		signed, err := token.Sign(secret, token.Claims{
			UserID: id, UserType: m.typeOf(user), Kind: kind, Login: row.ID, Turn: turn,
			RegisteredClaims: jwt.RegisteredClaims{ID: serial, IssuedAt: jwt.NewNumericDate(from), ExpiresAt: jwt.NewNumericDate(until)},
		})
		return Token{signed, until}, err
	}
	access, accessErr := one(token.Access, 0, rand.Text(), now(ctx), m.accessFor)
	refresh, err := one(token.Refresh, row.Turn, fmt.Sprint(row.ID, "-", row.Turn), row.RefreshedAt, m.refreshFor)
	return Tokens{access, refresh}, errors.Join(accessErr, err)
}

var errReused = errors.New("a refresh token was used again, so its login has been ended")

func (m *mount) refresh(ctx context.Context, signed string) (Tokens, error) {
	ctx = anonymous(ctx)
	claims, err := read(ctx, signed, token.Refresh)
	if err != nil {
		return Tokens{}, err
	}
	owner, user, err := m.resolve(ctx, claims.Login)
	if err != nil {
		return Tokens{}, err
	}
	if owner.plan != m.plan {
		return Tokens{}, ErrWrongUserType
	}
	if err := m.admit(ctx, user); err != nil {
		return Tokens{}, err
	}
	// The time is read before the wait for the row, which must not use up the grace.
	at := now(ctx)
	late := func(used int64) bool { return at.UnixMilli()-used > grace.Milliseconds() }
	row, err := m.logins.Update(ctx, claims.Login, func(row *login) error {
		if behind := row.Turn - claims.Turn; behind != 0 {
			if behind < 0 || behind > int64(len(row.Recent)) || late(row.Recent[len(row.Recent)-int(behind)]) {
				return errReused
			}
			return nil
		}
		for len(row.Recent) >= maxRecent || (len(row.Recent) > 0 && late(row.Recent[0])) {
			row.Recent = row.Recent[1:]
		}
		row.Turn, row.Recent = row.Turn+1, append(slices.Clip(row.Recent), at.UnixMilli())
		m.renew(row, at)
		return nil
	})
	if errors.Is(err, errReused) {
		// A thief who hangs up must not keep the login alive.
		if err := m.end(context.WithoutCancel(ctx), user, orm.Where{"id": claims.Login}); err != nil {
			return Tokens{}, err
		}
		return Tokens{}, ErrTokenInvalid.WithCause(errReused)
	}
	if err != nil {
		return Tokens{}, orInvalid(err)
	}
	return m.sign(ctx, row, user)
}

// orInvalid blames the token for a row that is gone, and for no other failure.
func orInvalid(err error) error {
	if errors.Is(err, orm.ErrNotFound) {
		return ErrTokenInvalid
	}
	return err
}

// resolve returns the user of a login that still holds.
func (s *service) resolve(ctx context.Context, id string) (m *mount, user any, err error) {
	// The hash and the stamp change together, which may be between the two reads.
	for range 2 {
		row, err := s.logins.Find(ctx, id)
		if err != nil {
			return nil, nil, orInvalid(err)
		}
		if m = s.model(row.Model); m == nil || !now(ctx).Before(row.ExpiresAt) {
			break
		}
		if user, err = m.find(ctx, row.UserID); err != nil {
			return nil, nil, orInvalid(err)
		}
		if row.Stamp == stamp(text(m.password, user)) {
			return m, user, m.checkType(user)
		}
	}
	return nil, nil, ErrTokenInvalid
}
