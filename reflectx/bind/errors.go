package bind

import (
	"context"
	"errors"
	"net/http"
	"strconv"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// Error is input that cannot be read at all.
type Error struct {
	// Status is 400 for input that is malformed or past a limit on its shape,
	// 413 for a body that is too large, and 415 for one of another type.
	Status int
	// Key is the message's translation key, and Args fill its placeholders.
	Key  string
	Args map[string]any
	// Limit is the size in bytes that a 413 has passed.
	Limit int64

	cause error
}

// Error is the message in English.
func (e *Error) Error() string { return i18n.T(context.Background(), e.Key, e.Args) }

// Unwrap returns the failure of the body's reader, when there was one.
func (e *Error) Unwrap() error { return e.cause }

func badRequest(fault *tape.Fault) error {
	return &Error{Status: http.StatusBadRequest, Key: fault.Key, Args: fault.Args}
}

func unsupported(key, name string) error {
	return &Error{Status: http.StatusUnsupportedMediaType, Key: key, Args: map[string]any{"name": tape.Printable(name)}}
}

func tooLarge(key string, limit int64) error {
	size, unit := limit, " B"
	for _, larger := range []string{" KiB", " MiB", " GiB"} {
		if size == 0 || size%1024 != 0 {
			break
		}
		size, unit = size/1024, larger
	}
	args := map[string]any{"limit": limit, "size": strconv.FormatInt(size, 10) + unit}
	return &Error{Status: http.StatusRequestEntityTooLarge, Key: key, Args: args, Limit: limit}
}

// unreadable describes a failure of the body's reader, which may be a limit
// that middleware has set.
func unreadable(key string, err error) error {
	if limited, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return tooLarge("input.body_too_large", limited.Limit)
	}
	return &Error{Status: http.StatusBadRequest, Key: key, cause: err}
}
