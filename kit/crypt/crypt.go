// Package crypt keeps stored secrets: it encrypts text that must be read back,
// fingerprints text that must be looked up, and hashes passwords. It reads
// what Warlock.js wrote, and writes what Warlock.js reads.
package crypt

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"github.com/warlock/warlock/internal/ambient"
)

const (
	encryptionSetting = "APP_ENCRYPTION_KEY"
	hmacSetting       = "APP_HMAC_KEY"
	keyBytes          = 32
	minHMACKeyBytes   = 16
	keyAdvice         = "make one with `openssl rand -hex 32`"
)

// Keyring holds an application's keys and its password cost. It is safe for
// concurrent use, and printing it shows no key. The zero value has no keys and
// the default cost.
type Keyring struct {
	// The keys live in closures, which no printer can look into.
	aead   func() cipher.AEAD
	newMAC func() hash.Hash
	cost   int
}

// Option changes a [Keyring] that [New] is making.
type Option func(*Keyring)

// PasswordCost sets the bcrypt cost of new hashes, from 4 to 31. Each step
// doubles the work. The default is 12; use 4 in tests.
func PasswordCost(cost int) Option { return func(k *Keyring) { k.cost = cost } }

// New makes a keyring from the values of APP_ENCRYPTION_KEY (64 hex digits) and
// APP_HMAC_KEY (32 or more). Without an HMAC key the encryption key serves for
// both. A key that is "" is an error only for the methods that need it; see
// [Keyring.CanEncrypt] and [Keyring.CanHMAC].
func New(encryptionKey, hmacKey string, options ...Option) (*Keyring, error) {
	k := &Keyring{cost: defaultCost}
	for _, option := range options {
		option(k)
	}
	err := errors.Join(k.useEncryptionKey(encryptionKey), k.useHMACKey(hmacKey))
	if k.cost < bcrypt.MinCost || k.cost > bcrypt.MaxCost {
		err = errors.Join(err, fmt.Errorf("crypt: the password cost is %d; it must be from %d to %d", k.cost, bcrypt.MinCost, bcrypt.MaxCost))
	}
	if err != nil {
		return nil, err
	}
	return k, nil
}

// From returns the keyring of the application that ctx belongs to. Outside an
// application it returns one without keys.
func From(ctx context.Context) *Keyring {
	if k, _ := ambient.Service[*Keyring](ctx); k != nil {
		return k
	}
	return &Keyring{}
}

// GenerateKey returns 32 random bytes in hex, fit for either key.
func GenerateKey() string {
	key := make([]byte, keyBytes)
	rand.Read(key)
	return hex.EncodeToString(key)
}

// CanEncrypt returns the error that [Keyring.Encrypt] and [Keyring.Decrypt]
// would give for a missing key, so that start-up can fail instead of a request.
func (k *Keyring) CanEncrypt() error {
	if k.aead == nil {
		return errors.New("crypt: " + encryptionSetting + " is not set; " + keyAdvice)
	}
	return nil
}

// CanHMAC is [Keyring.CanEncrypt] for [Keyring.HMAC].
func (k *Keyring) CanHMAC() error {
	if k.newMAC == nil {
		return errors.New("crypt: neither " + hmacSetting + " nor " + encryptionSetting + " is set; " + keyAdvice)
	}
	return nil
}

func (k *Keyring) useEncryptionKey(text string) error {
	key, err := decodeKey(encryptionSetting, text)
	if err != nil || len(key) == 0 {
		return err
	}
	if len(key) != keyBytes {
		return fmt.Errorf("crypt: %s has %d hex digits and needs %d; %s", encryptionSetting, 2*len(key), 2*keyBytes, keyAdvice)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return fmt.Errorf("crypt: %w", err)
	}
	aead, err := cipher.NewGCMWithNonceSize(block, ivBytes)
	if err != nil {
		return fmt.Errorf("crypt: %w", err)
	}
	k.aead = func() cipher.AEAD { return aead }
	k.newMAC = func() hash.Hash { return hmac.New(sha256.New, key) }
	return nil
}

func (k *Keyring) useHMACKey(text string) error {
	key, err := decodeKey(hmacSetting, text)
	if err != nil || len(key) == 0 {
		return err
	}
	if len(key) < minHMACKeyBytes {
		return fmt.Errorf("crypt: %s has %d hex digits and needs at least %d; %s", hmacSetting, 2*len(key), 2*minHMACKeyBytes, keyAdvice)
	}
	k.newMAC = func() hash.Hash { return hmac.New(sha256.New, key) }
	return nil
}

// decodeKey drops the decoder's own error, which quotes a character of the key.
func decodeKey(setting, text string) ([]byte, error) {
	key, err := hex.DecodeString(strings.TrimSpace(text))
	switch {
	case errors.Is(err, hex.ErrLength):
		return nil, fmt.Errorf("crypt: %s has an odd number of hex digits; %s", setting, keyAdvice)
	case err != nil:
		return nil, fmt.Errorf("crypt: %s must hold only the hex digits 0-9 and a-f; %s", setting, keyAdvice)
	}
	return key, nil
}
