// Package token signs and reads the JSON Web Tokens of a login.
package token

import (
	"errors"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// Kind tells the two tokens of a login apart.
type Kind string

// The kinds.
const (
	Access  Kind = "access"
	Refresh Kind = "refresh"
)

// MaxBytes is the longest token that is read.
const MaxBytes = 4096

// Claims are what a token says.
type Claims struct {
	UserID   any    `json:"id"`
	UserType string `json:"userType"`
	Kind     Kind   `json:"tokenType"`
	// Login is the key of the login's row.
	Login string `json:"sid"`
	// Turn counts the refresh tokens of the login before this one.
	Turn int64 `json:"turn,omitempty"`
	jwt.RegisteredClaims
}

// Sign returns the token. Equal claims give equal text.
func Sign(secret []byte, claims Claims) (string, error) {
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(secret)
}

// Times are checked by Read, on its caller's clock.
var parser = jwt.NewParser(jwt.WithValidMethods([]string{jwt.SigningMethodHS256.Alg()}), jwt.WithStrictDecoding(), jwt.WithoutClaimsValidation())

// Read returns the claims of a token of one kind that secret signed and that has
// not expired. It ignores iat, since another replica's clock may be ahead.
func Read(secret []byte, text string, kind Kind, now time.Time) (*Claims, error) {
	if len(text) > MaxBytes {
		return nil, errors.New("the token is too long")
	}
	claims := new(Claims)
	_, err := parser.ParseWithClaims(text, claims, func(*jwt.Token) (any, error) { return secret, nil })
	switch {
	case err != nil:
		return nil, err
	case claims.Kind != kind || claims.Login == "":
		return nil, errors.New("the token is of another kind")
	case claims.ExpiresAt == nil || !now.Before(claims.ExpiresAt.Time):
		return nil, jwt.ErrTokenExpired
	}
	return claims, nil
}
