package storage

import (
	"cmp"
	"context"
	"crypto/hmac"
	"errors"
	"mime"
	"net/http"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/storage/internal/disposition"
)

// maxRanges is how many ranges one request may ask for; past it, it gets the whole file.
const maxRanges = 8

// sandbox gives a document an origin of its own and lets it load and run nothing.
const sandbox = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"

var (
	errBadLink     = errs.Forbidden("storage.badLink")
	errExpiredLink = errs.Forbidden("storage.expiredLink")
)

// Serve answers a GET or HEAD request for a link made by [Disk.URL] or
// [Disk.TemporaryURL], on any of the disks. path is what follows /uploads/,
// decoded. A private file needs its signature, and without one is not found. If
// Serve returns an error, it has written nothing. An app mounts it by itself.
func (d *Disk) Serve(w http.ResponseWriter, r *http.Request, path string) error {
	if d.unusable != nil {
		return d.unusable
	}
	query := r.URL.Query()
	name := query.Get("disk")
	path, err := d.file(path)
	if err != nil {
		return ErrNotFound
	}
	signed := query.Has("signature")
	if signed {
		if err := d.family.verify(r.Context(), name, path, query); err != nil {
			return err
		}
	}
	disk := d.family.find(name)
	if disk == nil {
		return ErrNotFound
	}
	if err := disk.send(w, r, path, signed); !errors.Is(err, ErrNotFound) {
		return err
	}
	return ErrNotFound // The same, to the letter, for a private file and a missing one.
}

func (f *family) verify(ctx context.Context, disk, path string, query url.Values) error {
	expires, err := strconv.ParseInt(query.Get("expires"), 10, 64)
	want := f.sign(disk, path, query.Get("expires"))
	switch {
	case err != nil || len(f.secret) < minSecretBytes || !hmac.Equal([]byte(want), []byte(query.Get("signature"))):
		return errBadLink
	case ambient.From(ctx).App.Now().Unix() > expires:
		return errExpiredLink
	}
	return nil
}

// Send answers a request with a file, private or not, for a handler that has
// decided that the caller may have it. Like [Disk.Serve] it honours ranges and
// conditions, and sends nothing in a way that lets a browser run it.
func (d *Disk) Send(w http.ResponseWriter, r *http.Request, path string) error {
	return d.send(w, r, path, true)
}

func (d *Disk) send(w http.ResponseWriter, r *http.Request, name string, permitted bool) error {
	content, file, err := d.Open(r.Context(), name)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	if !file.Public && !permitted {
		return ErrNotFound
	}

	h := w.Header()
	h.Set("Content-Type", file.ContentType)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("ETag", `"`+file.ETag+`"`)
	if permitted {
		h.Set("Cache-Control", "private, no-cache")
	} else {
		h.Set("Cache-Control", cmp.Or(file.CacheControl, "public, no-cache"))
		h.Set("Cross-Origin-Resource-Policy", "cross-origin")
	}
	kind := "inline"
	if !isInert(file.ContentType) {
		kind = "attachment"
		h.Set("Content-Security-Policy", sandbox)
	}
	h.Set("Content-Disposition", disposition.Format(kind, cmp.Or(file.DownloadName, path.Base(file.Path))))
	// Each range of a bucket's file is a request to its server.
	if strings.Count(r.Header.Get("Range"), ",") >= maxRanges {
		r = r.Clone(r.Context())
		r.Header.Del("Range")
	}
	out := &refusalWriter{ResponseWriter: paced(w, r)}
	http.ServeContent(out, r, "", file.Modified, content)
	return out.err
}

// isInert reports whether a browser shows this type without running any of it
// on the origin that it came from.
func isInert(contentType string) bool {
	mediaType, _, err := mime.ParseMediaType(contentType)
	family, subtype, _ := strings.Cut(mediaType, "/")
	switch {
	// A browser takes the last type of a list.
	case err != nil || strings.Contains(contentType, ","):
		return false
	case family == "image" || family == "audio" || family == "video":
		return !strings.Contains(subtype, "xml") && !strings.Contains(subtype, "svg")
	}
	return mediaType == "text/plain" || mediaType == "application/pdf" || mediaType == "application/json"
}
