package storage

import (
	"net/http"
	"time"
)

// paced turns the server's timeout for a whole answer into one for each write,
// so that a long download is cut off only when it stalls.
func paced(w http.ResponseWriter, r *http.Request) http.ResponseWriter {
	server, _ := r.Context().Value(http.ServerContextKey).(*http.Server)
	if server == nil || server.WriteTimeout <= 0 {
		return w
	}
	return pacedWriter{w, http.NewResponseController(w), server.WriteTimeout}
}

type pacedWriter struct {
	http.ResponseWriter
	control *http.ResponseController
	timeout time.Duration
}

func (w pacedWriter) Write(p []byte) (int, error) {
	_ = w.control.SetWriteDeadline(time.Now().Add(w.timeout)) // A writer without deadlines needs none.
	return w.ResponseWriter.Write(p)
}
