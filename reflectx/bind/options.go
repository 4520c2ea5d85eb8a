package bind

import "cmp"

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

// Limits bound one input. A zero field has its default.
type Limits struct {
	// Body is the size of a body in bytes, not counting its files: 1 MiB.
	Body int64
	// Upload is the size of all the files of a multipart body together: 10 MiB.
	Upload int64
	// Depth is how far objects and lists may nest: 32.
	Depth int
	// Keys is the number of keys in a form, and in a query: 1,000.
	Keys int
	// Index is the highest list index in a form or query key: 1,000.
	Index int
	// Errors is the number of field errors reported: 100.
	Errors int
}

func (l Limits) withDefaults() Limits {
	return Limits{
		Body:   cmp.Or(l.Body, 1<<20),
		Upload: cmp.Or(l.Upload, 10<<20),
		Depth:  cmp.Or(l.Depth, 32),
		Keys:   cmp.Or(l.Keys, 1000),
		Index:  cmp.Or(l.Index, 1000),
		Errors: cmp.Or(l.Errors, 100),
	}
}

// Option changes how input is read and bound.
type Option func(*settings)

type settings struct {
	limits      Limits
	dropUnknown bool
	rewrite     func(body []byte) ([]byte, error)
}

// Limit replaces the limits that are not zero in limits.
func Limit(limits Limits) Option {
	return func(s *settings) {
		s.limits = Limits{
			Body:   cmp.Or(limits.Body, s.limits.Body),
			Upload: cmp.Or(limits.Upload, s.limits.Upload),
			Depth:  cmp.Or(limits.Depth, s.limits.Depth),
			Keys:   cmp.Or(limits.Keys, s.limits.Keys),
			Index:  cmp.Or(limits.Index, s.limits.Index),
			Errors: cmp.Or(limits.Errors, s.limits.Errors),
		}
	}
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
