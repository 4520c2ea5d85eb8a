package bind

// Upload is one file of a multipart body.
type Upload struct {
	// Filename and ContentType are what the client claims.
	Filename, ContentType string
	Size                  int64
	// Path is the temporary file, which [Input.Release] removes.
	Path string
}

// Receiver is implemented, on its pointer, by a field type that takes a file.
// Rules for such a type are added to the validator like any other.
type Receiver interface {
	ReceiveUpload(Upload)
}
