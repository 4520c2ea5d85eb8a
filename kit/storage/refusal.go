package storage

import (
	"net/http"

	"github.com/warlock/warlock/internal/served"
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
	if w.err = served.Refusal(status); w.err == nil {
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
