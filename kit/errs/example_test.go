package errs_test

import (
	"errors"
	"fmt"
	"io"

	"github.com/warlock/warlock/kit/errs"
)

func Example() {
	errShort := errs.Conflict("orders.outOfStock")

	err := fmt.Errorf("place order: %w", errShort.WithPayload("left", 2).WithCause(io.EOF))

	fmt.Println(errs.Status(err), errors.Is(err, errShort), errors.Is(err, io.EOF), len(errShort.Payload))
	// Output: 409 true true 0
}
