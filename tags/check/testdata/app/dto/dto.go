// Package dto knows nothing of Warlock: only its use shows whose tags these are.
package dto

type Login struct {
	Email  string `validate:"requierd"` // want: dto.Login.Email: validate: unknown rule requierd: did you mean required?
	Device []Device
	Legacy string `validate:"minLen:7"` //warlock:ignore read by an older client
}

type Device struct {
	Name string `in:"lower"` // want: the name comes first
}

type Unused struct {
	Name string `validate:"required|minLen:7" filter:"trim"`
}
