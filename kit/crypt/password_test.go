package crypt

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/crypto/bcrypt"
)

func hashAt(t testing.TB, cost int, password string) string {
	t.Helper()
	hash, err := (&Keyring{cost: cost}).HashPassword(password)
	require.NoError(t, err)
	return hash
}

func TestTheDefaultCostIs12(t *testing.T) {
	k, err := New("", "")
	require.NoError(t, err)
	assert.Equal(t, 12, k.passwordCost())
	assert.Equal(t, 12, From(t.Context()).passwordCost())
	assert.Regexp(t, `^\$2a\$05\$.{53}$`, hashAt(t, 5, "secret"))
}

func TestPasswordsAreExact(t *testing.T) {
	k := &Keyring{cost: 4}
	hash := hashAt(t, 4, " null ")
	assert.True(t, k.CheckPassword(" null ", hash))
	assert.True(t, k.CheckPassword(" null ", "$2y$"+hash[4:]), "PHP's prefix")
	assert.False(t, k.CheckPassword("null", hash))
	assert.False(t, k.CheckPassword(hash, hash))
	assert.NotEqual(t, hash, hashAt(t, 4, " null "))
}

func TestANewPasswordOver72BytesIsRefused(t *testing.T) {
	k := &Keyring{cost: 4}
	_, err := k.HashPassword(strings.Repeat("ж", 40))
	require.ErrorIs(t, err, ErrPasswordTooLong)
	longest := strings.Repeat("ж", 36)
	assert.True(t, k.CheckPassword(longest, hashAt(t, 4, longest)))
}

func TestEveryRefusalTakesTheSameRounds(t *testing.T) {
	k := &Keyring{cost: 6}
	for name, hash := range map[string]string{
		"wrong password":  hashAt(t, 6, "right"),
		"older, cheaper":  hashAt(t, 4, "right"),
		"unknown account": "",
		"stored as typed": "guess",
		"damaged salt":    "$2b$06$" + strings.Repeat("!", 53),
		"impossible cost": "$2b$99$" + strings.Repeat("a", 53),
	} {
		rounds := 0
		accepted := k.checkPassword("guess", hash, func(hash, password []byte) error {
			err := bcrypt.CompareHashAndPassword(hash, password)
			require.ErrorIs(t, err, bcrypt.ErrMismatchedHashAndPassword, "%s: bcrypt must run to its end", name)
			cost, _ := bcrypt.Cost(hash)
			rounds += 1 << cost
			return err
		})
		assert.False(t, accepted, name)
		assert.Equal(t, 1<<6, rounds, name)
	}
}

func TestNeedsRehash(t *testing.T) {
	k := &Keyring{cost: 5}
	assert.True(t, k.NeedsRehash(hashAt(t, 4, "a")))
	assert.True(t, k.NeedsRehash("plain"))
	assert.False(t, k.NeedsRehash(hashAt(t, 5, "a")))
	assert.False(t, k.NeedsRehash(hashAt(t, 6, "a")), "a stronger hash is never weakened")
}

func BenchmarkRefusal(b *testing.B) {
	k := &Keyring{}
	for name, hash := range map[string]string{"wrong": hashAt(b, 12, "a"), "cheaper": hashAt(b, 10, "a"), "unknown": ""} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				k.CheckPassword("guess", hash)
			}
		})
	}
}
