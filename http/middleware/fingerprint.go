package middleware

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"hash"
	"io"
	"mime"
	"net/http"
	"strings"
)

// fingerprint digests a body as it is read, so that an upload never sits in
// memory. It leaves out the multipart boundary, which clients pick anew for each attempt.
type fingerprint struct {
	body     io.Reader
	hash     hash.Hash
	boundary []byte
	// tail may be the start of a boundary.
	tail []byte
}

// newFingerprint keys the digest with secret, so that a stored one does not give away a password in the body.
func newFingerprint(req *http.Request, secret string) *fingerprint {
	f := &fingerprint{body: req.Body, hash: hmac.New(sha256.New, []byte(secret))}
	if req.Body == nil {
		f.body = http.NoBody
	}
	if kind, params, err := mime.ParseMediaType(req.Header.Get("Content-Type")); err == nil && strings.HasPrefix(kind, "multipart/") {
		f.boundary = []byte("--" + params["boundary"])
	}
	return f
}

func (f *fingerprint) Read(p []byte) (int, error) {
	n, err := f.body.Read(p)
	f.digest(p[:n])
	return n, err
}

// Close leaves the rest of the body to sum. The server closes it.
func (f *fingerprint) Close() error { return nil }

func (f *fingerprint) digest(p []byte) {
	if f.boundary == nil {
		f.hash.Write(p)
		return
	}
	f.tail = append(f.tail, p...)
	rest := f.tail
	for {
		before, after, found := bytes.Cut(rest, f.boundary)
		if !found {
			break
		}
		f.hash.Write(before)
		f.hash.Write([]byte("--boundary"))
		rest = after
	}
	settled := max(len(rest)-len(f.boundary)+1, 0)
	f.hash.Write(rest[:settled])
	f.tail = append(f.tail[:0], rest[settled:]...)
}

// sum reads what is left of the body, and returns the digest of all of it.
func (f *fingerprint) sum() (string, error) {
	if _, err := io.Copy(io.Discard, f); err != nil {
		return "", err
	}
	f.hash.Write(f.tail)
	return base64.RawURLEncoding.EncodeToString(f.hash.Sum(nil)), nil
}
