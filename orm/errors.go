package orm

import "github.com/warlock/warlock/orm/internal/fault"

// The errors that a caller may want to tell apart with errors.Is. Like every
// refusal of a client's query, each is a kit/errs value with a translated message.
var (
	// ErrNotFound (404) is a record that is missing, deleted or out of scope, or an impossible id.
	ErrNotFound = fault.NotFound
	// ErrDuplicate (409) is a unique index that a write would break.
	ErrDuplicate = fault.Duplicate
	// ErrMissingReference (409) is a write that refers to a record that is not there.
	ErrMissingReference = fault.MissingReference
	// ErrInUse (409) is the deletion of a record that others refer to.
	ErrInUse = fault.InUse
	// ErrNoScope (403) is a call on a scoped model from a context without that scope.
	ErrNoScope = fault.NoScope
	// ErrBusy (503) is a deadlock, or a lock that was not given up in time. The transaction may be tried again.
	ErrBusy = fault.Busy
)
