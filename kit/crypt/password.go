package crypt

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"golang.org/x/crypto/bcrypt"
)

// MaxPasswordBytes is as much of a password as bcrypt reads.
const MaxPasswordBytes = 72

const defaultCost = 12

// ErrPasswordTooLong refuses a new password of more than [MaxPasswordBytes].
var ErrPasswordTooLong = errors.New("crypt: a password can have at most 72 bytes")

var hashForm = regexp.MustCompile(`^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$`)

// HashPassword returns a salted bcrypt hash of 60 characters.
func (k *Keyring) HashPassword(password string) (string, error) {
	if len(password) > MaxPasswordBytes {
		return "", ErrPasswordTooLong
	}
	hash, err := bcrypt.GenerateFromPassword([]byte(password), k.passwordCost())
	if err != nil {
		return "", fmt.Errorf("crypt: %w", err)
	}
	return string(hash), nil
}

// CheckPassword reports whether password, or its first 72 bytes, made hash.
//
// For an unknown account, pass "" as the hash. A refusal takes the work of one
// hash at the keyring's cost even when hash is empty, malformed or cheaper, so
// its duration does not tell whether the account exists.
func (k *Keyring) CheckPassword(password, hash string) bool {
	return k.checkPassword(password, hash, bcrypt.CompareHashAndPassword)
}

func (k *Keyring) checkPassword(password, hash string, compare func(hash, password []byte) error) bool {
	typed := []byte(password[:min(len(password), MaxPasswordBytes)])
	cost, ok := costOf(hash)
	if !ok {
		_ = compare(decoy(k.passwordCost()), typed)
		return false
	}
	if compare([]byte(hash), typed) == nil {
		return true
	}
	// Each of these doubles the work done so far.
	for ; cost < k.passwordCost(); cost++ {
		_ = compare(decoy(cost), typed)
	}
	return false
}

// NeedsRehash reports whether hash is cheaper than the keyring's cost, or is no
// bcrypt hash. After a successful check, hash the password again and store it.
func (k *Keyring) NeedsRehash(hash string) bool {
	cost, ok := costOf(hash)
	return !ok || cost < k.passwordCost()
}

func (k *Keyring) passwordCost() int { return cmp.Or(k.cost, defaultCost) }

func costOf(hash string) (int, bool) {
	if !hashForm.MatchString(hash) {
		return 0, false
	}
	cost, err := bcrypt.Cost([]byte(hash))
	return cost, err == nil
}

// decoy is a well-formed hash that is compared only for the time it takes.
func decoy(cost int) []byte { return fmt.Appendf(nil, "$2b$%02d$%053d", cost, 0) }
