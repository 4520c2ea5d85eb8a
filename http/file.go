package whttp

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/internal/served"
	"github.com/warlock/warlock/kit/errs"
)

// File is output from a file or a reader. Content that can seek is served with
// ranges and conditional requests. HTML, SVG and XML are sandboxed, so that a
// file from a user cannot run script on the API's origin.
type File struct {
	// FS and Path name the file. A path that is missing or leaves FS is a 404.
	FS   fs.FS
	Path string
	// Content replaces FS and Path, and is closed if it can be. Size is its
	// length, if that is known and it cannot seek.
	Content io.Reader
	Size    int64

	// Name is what the client saves the file as, by default the end of Path.
	// With Download a browser saves it instead of showing it.
	Name     string
	Download bool
	// ContentType follows from the extension of Name or Path by default.
	ContentType string

	// ModTime and ETag come from the file by default.
	ModTime time.Time
	ETag    string
	// MaxAge lets clients keep the file without asking again; on a route with a
	// guard, shared caches may not. Immutable says that it never changes.
	MaxAge    time.Duration
	Immutable bool

	// trusted lifts the sandbox, for the application's own files.
	trusted bool
}

func (File) describe(route *Route) {
	route.Out, route.ContentType = nil, "*/*"
	route.apply([]Option{Errors(http.StatusNotFound)})
}

func (f File) send(c *Context, status int) error {
	if f.Content == nil {
		if err := f.open(); err != nil {
			return err
		}
	}
	if closer, ok := f.Content.(io.Closer); ok {
		defer func() { _ = closer.Close() }() // it was only read
	}
	f.setHeaders(c)
	out := &fileWriter{writer: c.w, pace: newPace(c)}
	out.allowWrite(out.write)

	if seeker, ok := f.Content.(io.ReadSeeker); ok && status == http.StatusOK {
		http.ServeContent(out, c.req, "", f.ModTime, seeker)
		return out.err
	}
	if f.Size > 0 && c.Header().Get("Content-Encoding") == "" {
		c.Header().Set("Content-Length", strconv.FormatInt(f.Size, 10))
	}
	if c.req.Method == http.MethodHead {
		c.w.WriteHeader(status)
		return nil
	}
	out.WriteHeader(status)
	_, err := out.ReadFrom(f.Content)
	return err
}

func (f *File) open() error {
	if f.FS == nil {
		return errors.New("a whttp.File needs an FS and a Path, or a Content")
	}
	notFound := errs.NotFound("http.fileNotFound")
	f.Path = strings.TrimPrefix(f.Path, "/")
	if !fs.ValidPath(f.Path) || strings.ContainsAny(f.Path, "\\\x00") {
		return notFound
	}
	file, err := f.FS.Open(f.Path)
	if err != nil {
		if isMissing(err) {
			return notFound.WithCause(err)
		}
		return err
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		_ = file.Close() // nothing was read
		return cmp.Or[error](err, notFound)
	}
	f.Content, f.Size = file, info.Size()
	if f.ModTime.IsZero() {
		f.ModTime = info.ModTime()
	}
	if f.ETag == "" && !f.ModTime.IsZero() {
		f.ETag = fmt.Sprintf("%x-%x", f.ModTime.UnixNano(), f.Size)
	}
	return nil
}

func isMissing(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrInvalid) ||
		errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ENAMETOOLONG)
}

func (f File) setHeaders(c *Context) {
	header := c.Header()
	contentType := cmp.Or(f.ContentType, mime.TypeByExtension(path.Ext(f.Name)), mime.TypeByExtension(path.Ext(f.Path)), binaryType)
	header.Set("Content-Type", contentType)
	header.Set("X-Content-Type-Options", "nosniff")
	if !f.trusted && runsScript(contentType) {
		header.Set("Content-Security-Policy", "sandbox")
	}
	if _, base := path.Split(f.Path); f.Download {
		header.Set("Content-Disposition", fields.Disposition("attachment", cmp.Or(f.Name, base)))
	} else if f.Name != "" {
		header.Set("Content-Disposition", fields.Disposition("inline", f.Name))
	}
	if strings.HasSuffix(f.ETag, `"`) {
		header.Set("Etag", f.ETag)
	} else if f.ETag != "" {
		header.Set("Etag", `"`+f.ETag+`"`)
	}
	if header.Get("Cache-Control") == "" {
		header.Set("Cache-Control", f.cacheControl(c.route))
	}
}

func (f File) cacheControl(route *Route) string {
	value := "public"
	if route.Guarded || route.Scheme != "" {
		value = "private"
	}
	if f.Immutable {
		return value + ", max-age=" + fields.Seconds(cmp.Or(f.MaxAge, 365*24*time.Hour)) + ", immutable"
	}
	if f.MaxAge > 0 {
		return value + ", max-age=" + fields.Seconds(f.MaxAge)
	}
	return value + ", no-cache"
}

func runsScript(contentType string) bool {
	lower := strings.ToLower(contentType)
	return strings.Contains(lower, "html") || strings.Contains(lower, "/xml") || strings.Contains(lower, "+xml") ||
		strings.Contains(lower, "xsl") || strings.Contains(lower, "multipart/")
}

// fileWriter paces a file's writes, and keeps the errors that [http.ServeContent] drops or answers in plain text.
type fileWriter struct {
	*writer
	pace
	err error
}

func (w *fileWriter) WriteHeader(status int) {
	if w.err = served.Refusal(status); w.err == nil {
		w.writer.WriteHeader(status)
	}
}

func (w *fileWriter) Write(p []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	w.allowWrite(w.write)
	n, err := w.writer.Write(p)
	if err != nil {
		w.err = fmt.Errorf("%w: %w", errClientGone, err)
	}
	return n, w.err
}

func (w *fileWriter) ReadFrom(r io.Reader) (n int64, err error) {
	n, w.err = io.Copy(struct{ io.Writer }{w}, r)
	return n, w.err
}
