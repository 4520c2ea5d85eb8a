// Package fault holds the errors of the data layer that a client may see.
package fault

import (
	"errors"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/validate"
)

// The errors. Their messages are in i18n/messages/*/orm.json.
var (
	NotFound         = errs.NotFound("orm.notFound")
	Duplicate        = errs.Conflict("orm.duplicate")
	InUse            = errs.Conflict("orm.inUse")
	MissingReference = errs.Conflict("orm.missingReference")
	NoScope          = errs.Forbidden("orm.noScope")
	Busy             = errs.Unavailable("orm.busy").WithRetryAfter(time.Second)
	DoesNotFit       = errs.BadRequest("orm.doesNotFit")
	InvalidValue     = errs.BadRequest("orm.invalidValue")
	InvalidCursor    = errs.BadRequest("orm.invalidCursor")
	IncludeTooDeep   = errs.BadRequest("orm.includeTooDeep")
	IncludeTooLarge  = errs.BadRequest("orm.includeTooLarge")
)

// maxEcho is how much of a client's text an error repeats.
const maxEcho = 64

// NotAllowed refuses a name. What is the start of a message key: filter, sort, include, field or choice.
func NotAllowed(what, name string, allowed []string) *errs.Error {
	if letters := []rune(name); len(letters) > maxEcho {
		name = string(letters[:maxEcho]) + "…"
	}
	key := "orm." + what + "NotAllowed"
	if len(allowed) == 0 {
		key, allowed = "orm.nothingAllowed", []string{}
	}
	return errs.BadRequest(key).WithArg("name", name).WithArg("allowed", allowed).WithPayload("allowed", allowed)
}

// Reason says why a value does not fit, as a message key and its :max.
type Reason struct {
	Key string
	Max int
}

func (r Reason) Error() string { return strings.TrimPrefix(r.Key, "orm.") }

// The reasons that take no limit.
var (
	BadText      = Reason{Key: "orm.badText"}
	Fixed        = Reason{Key: "orm.fixed"}
	NeedsOne     = Reason{Key: "orm.needsOneValue"}
	NeedsTwo     = Reason{Key: "orm.needsTwoValues"}
	NeedsPlace   = Reason{Key: "orm.needsLocation"}
	NeedsNumbers = Reason{Key: "orm.needsVector"}
)

// TooLong is text of more than limit characters.
func TooLong(limit int) Reason { return Reason{"orm.tooLong", limit} }

// TooManyBytes is a password of more than limit bytes.
func TooManyBytes(limit int) Reason { return Reason{"orm.tooManyBytes", limit} }

// TooMany is a list of more than limit values.
func TooMany(limit int) Reason { return Reason{"orm.tooManyValues", limit} }

// Unfit reports whether err says that a value does not fit, rather than that something broke.
func Unfit(err error) bool {
	_, isReason := errors.AsType[Reason](err)
	_, isFault := errors.AsType[scalar.Fault](err)
	return isReason || isFault
}

// Values collects the values that do not fit, so that one answer names them all.
type Values struct {
	names    []string
	failures []error
}

// Add keeps err under name if it is [Unfit], and otherwise returns it.
func (v *Values) Add(name string, err error) error {
	var failure *validate.Failure
	if reason, ok := errors.AsType[Reason](err); ok {
		failure = validate.Fail(reason.Key).WithArg("max", reason.Max).WithArg("name", name)
	} else if unreadable, ok := errors.AsType[scalar.Fault](err); ok {
		failure = validate.Fail(string(unreadable))
	} else {
		return err
	}
	v.names, v.failures = append(v.names, name), append(v.failures, failure.At(name))
	return nil
}

// Err is nil or an [InvalidValue], in which validate.Explain finds an error for each field.
func (v *Values) Err() error {
	if len(v.names) == 0 {
		return nil
	}
	return InvalidValue.WithArg("name", v.names).WithCause(errors.Join(v.failures...))
}

// Value is [Values] for one value.
func Value(name string, err error) error {
	var v Values
	if err := v.Add(name, err); err != nil {
		return err
	}
	return v.Err()
}
