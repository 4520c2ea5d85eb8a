package s3

import (
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"
)

// assemblyTimeout is the wait for an answer while the server copies or joins
// gigabytes. The usual minute would have the client start the work again.
const assemblyTimeout = 30 * time.Minute

// transport waits longer for the requests whose work grows with the object.
type transport struct{ usual, patient *http.Transport }

func newTransport(secure bool) (transport, error) {
	usual, err := minio.DefaultTransport(secure)
	if err != nil {
		return transport{}, err
	}
	patient := usual.Clone()
	patient.ResponseHeaderTimeout = assemblyTimeout
	return transport{usual, patient}, nil
}

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) {
	if r.Header.Get("X-Amz-Copy-Source") != "" || r.Method == http.MethodPost && r.URL.Query().Has("uploadId") {
		return t.patient.RoundTrip(r)
	}
	return t.usual.RoundTrip(r)
}

func (t transport) closeIdle() {
	t.usual.CloseIdleConnections()
	t.patient.CloseIdleConnections()
}
