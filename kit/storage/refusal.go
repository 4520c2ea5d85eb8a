package storage

import (
	"errors"
	"net/http"

	"github.com/warlock/warlock/kit/errs"
)

// fileHeaders describe a file, and would mislead in an answer that is none.
var fileHeaders = []string{
	"Content-Type", "ETag", "Last-Modified", "Cache-Control", "Content-Disposition", "Content-Security-Policy", "Cross-Origin-Resource-Policy",
}

// refusalWriter keeps as an error what [http.ServeContent] would refuse in plain text.
type refusalWriter struct {
	http.ResponseWriter
	err error
}

func (w *refusalWriter) WriteHeader(status int) {
	switch {
	case status == http.StatusRequestedRangeNotSatisfiable:
		w.err = errs.New(status, "http.badRange")
	case status == http.StatusPreconditionFailed:
		w.err = errs.New(status, "http.preconditionFailed")
	case status >= http.StatusBadRequest:
		w.err = errors.New("storage: the file could not be read")
	default:
		w.ResponseWriter.WriteHeader(status)
		return
	}
	for _, name := range fileHeaders {
		w.Header().Del(name)
	}
}

func (w *refusalWriter) Write(p []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	return w.ResponseWriter.Write(p)
}
