// Package served reads the statuses of [http.ServeContent].
package served

import (
	"errors"
	"net/http"

	"github.com/warlock/warlock/kit/errs"
)

// Refusal is the error for a status that would come with plain text, and nil for one that comes with the file.
func Refusal(status int) error {
	switch {
	case status == http.StatusRequestedRangeNotSatisfiable:
		return errs.New(status, "http.badRange")
	case status == http.StatusPreconditionFailed:
		return errs.New(status, "http.preconditionFailed")
	case status >= http.StatusBadRequest:
		return errors.New("the file could not be read")
	}
	return nil
}
