package bind

import "math"

// Mode says what [Input.Bind] does with the fields that were not sent.
type Mode int

// The modes. Replace and Patch bind onto a stored record, in which a value equal
// to what this caller is shown counts as unchanged. A zero record is no stored
// record: everything sent to it counts as a change.
const (
	// Create gives them their defaults.
	Create Mode = iota
	// Replace, for PUT, returns them to their defaults or to zero, except those
	// that this caller cannot see or send.
	Replace
	// Patch leaves them as they are, and does not require them.
	Patch
)

// Limits bound one input. A field that is zero or less has its default.
type Limits struct {
	// Body is the size of a body in bytes, not counting its files: 1 MiB.
	// JSON may hold one value for each 8 bytes of it, and always 131,072.
	Body int64
	// Upload is the size of all the files of a multipart body together: 10 MiB.
	Upload int64
	// Depth is how far objects and lists may nest: 32.
	Depth int
	// Keys is the number of keys in a form, and in a query: 1,000.
	Keys int
	// Index is the highest list index in a form or query key: 1,000.
	Index int
	// Errors is the number of field errors reported: 100. Past it, one more entry says so.
	Errors int
}

var defaultLimits = Limits{Body: 1 << 20, Upload: 10 << 20, Depth: 32, Keys: 1000, Index: 1000, Errors: 100}

// values is how many a JSON body may hold. Parsed, each takes 56 bytes, so
// without it a body of "1,1,1" would take 28 times its size.
func (l Limits) values() int { return int(min(max(l.Body, defaultLimits.Body)/8, math.MaxInt32/4)) }

// or fills in the limits that are not set.
func (l Limits) or(others Limits) Limits {
	return Limits{
		Body:   positive(l.Body, others.Body),
		Upload: positive(l.Upload, others.Upload),
		Depth:  positive(l.Depth, others.Depth),
		Keys:   positive(l.Keys, others.Keys),
		Index:  positive(l.Index, others.Index),
		Errors: positive(l.Errors, others.Errors),
	}
}

func positive[N int | int64](n, otherwise N) N {
	if n > 0 {
		return n
	}
	return otherwise
}

// Option changes how input is read and bound.
type Option func(*settings)

type settings struct {
	limits      Limits
	dropUnknown bool
	rewrite     func(body []byte) ([]byte, error)
}

// Limit replaces the limits that are set in limits, and keeps the others.
func Limit(limits Limits) Option {
	return func(s *settings) { s.limits = limits.or(s.limits) }
}

// DropUnknown ignores the body keys that the type does not know, which are
// otherwise field errors.
func DropUnknown() Option {
	return func(s *settings) { s.dropUnknown = true }
}

// Rewrite binds from what rewrite makes of a JSON body, for formats that wrap
// their fields in an envelope. It gets well-formed JSON in UTF-8 that is within
// the limits, and its error is returned as it is.
func Rewrite(rewrite func(body []byte) ([]byte, error)) Option {
	return func(s *settings) { s.rewrite = rewrite }
}
