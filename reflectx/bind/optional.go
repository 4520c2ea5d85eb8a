package bind

// Optional is a field that tells a value from null, and null from not sent.
// Rules apply to the value. In output it shows the value, or is absent.
type Optional[T any] struct {
	Value T
	// Valid is set when Value holds what was sent, or the field's default.
	Valid bool
	// Present is set when the field was sent, as a value or as null.
	Present bool
}
