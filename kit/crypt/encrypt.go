package crypt

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
)

const (
	ivBytes  = 16
	tagBytes = 16
)

// ErrUndecryptable is in the chain of an error from [Keyring.Decrypt] when the
// text is malformed, was changed, or was encrypted with another key.
var ErrUndecryptable = errors.New("crypt: cannot decrypt")

// Encrypt seals text with AES-256-GCM under a fresh IV, as hex
// "iv:ciphertext:tag". The result has 2*len(text)+66 characters; "" stays "".
func (k *Keyring) Encrypt(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	if err := k.CanEncrypt(); err != nil {
		return "", err
	}
	iv := make([]byte, ivBytes)
	rand.Read(iv)
	sealed := k.aead().Seal(nil, iv, []byte(text), nil)

	out := make([]byte, 0, 2*(ivBytes+len(sealed))+2)
	out = append(hex.AppendEncode(out, iv), ':')
	out = append(hex.AppendEncode(out, sealed[:len(text)]), ':')
	return string(hex.AppendEncode(out, sealed[len(text):])), nil
}

// Decrypt opens what [Keyring.Encrypt] made; "" stays "".
func (k *Keyring) Decrypt(encrypted string) (string, error) {
	if encrypted == "" {
		return "", nil
	}
	if err := k.CanEncrypt(); err != nil {
		return "", err
	}
	iv, sealed, err := split(encrypted)
	if err != nil {
		return "", fmt.Errorf("%w: %w", ErrUndecryptable, err)
	}
	text, err := k.aead().Open(sealed[:0], iv, sealed, nil)
	if err != nil {
		return "", fmt.Errorf("%w: the value was changed, or %s is not the key that encrypted it", ErrUndecryptable, encryptionSetting)
	}
	return string(text), nil
}

// HMAC returns the HMAC-SHA256 of text as 64 hex digits; "" stays "". Equal
// texts give equal results, so it can find a row whose secret is encrypted.
func (k *Keyring) HMAC(text string) (string, error) {
	if text == "" {
		return "", nil
	}
	if err := k.CanHMAC(); err != nil {
		return "", err
	}
	mac := k.newMAC()
	mac.Write([]byte(text))
	return hex.EncodeToString(mac.Sum(nil)), nil
}

// split returns the IV, and the ciphertext with its tag. Its errors quote
// nothing: the input may be a secret that was never encrypted.
func split(encrypted string) (iv, sealed []byte, err error) {
	parts := strings.SplitN(encrypted, ":", 4)
	if len(parts) != 3 {
		return nil, nil, errors.New("the value is not in the form iv:ciphertext:tag")
	}
	iv, ivErr := hex.DecodeString(parts[0])
	body, bodyErr := hex.DecodeString(parts[1])
	tag, tagErr := hex.DecodeString(parts[2])
	switch {
	case ivErr != nil || bodyErr != nil || tagErr != nil:
		return nil, nil, errors.New("the value is not hex")
	case len(iv) != ivBytes:
		return nil, nil, fmt.Errorf("the IV has %d bytes, not %d", len(iv), ivBytes)
	case len(tag) != tagBytes:
		return nil, nil, fmt.Errorf("the tag has %d bytes, not %d", len(tag), tagBytes)
	}
	return iv, append(body, tag...), nil
}
