package whttp

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/errs"
)

// Static serves the application's own files under prefix, and lets clients keep
// them for maxAge. A folder gives its index.html and is never listed. Names that
// start with a dot are not served, except .well-known. Scripts in these files
// run, so serve what users upload as a [File].
func (r *Router) Static(prefix string, files fs.FS, maxAge time.Duration, options ...Option) {
	var handler Handler
	if files != nil {
		handler = Func((&static{files: files, maxAge: maxAge}).serve)
	}
	r.Get(prefix+"/*path", handler, append([]Option{Hidden()}, options...)...)
}

type static struct {
	files  fs.FS
	maxAge time.Duration
	// digests stand in for the modification times that embedded files lack.
	digests sync.Map
}

func (s *static) serve(c *Context) error {
	name := cmp.Or(strings.TrimSuffix(c.Param("path"), "/"), ".")
	hidden := func(segment string) bool { return strings.HasPrefix(segment, ".") && segment != ".well-known" }
	if name != "." && slices.ContainsFunc(strings.Split(name, "/"), hidden) {
		return errs.NotFound("http.fileNotFound")
	}
	info, err := fs.Stat(s.files, name)
	if err == nil && info.IsDir() {
		name = path.Join(name, "index.html")
		info, err = fs.Stat(s.files, name)
		// The page's relative links need the slash.
		if url := c.exchange.req.URL; err == nil && !strings.HasSuffix(url.Path, "/") {
			return c.Send(Redirect{URL: strings.TrimSuffix(c.Path()+"/?"+url.RawQuery, "?")})
		}
	}
	file := File{FS: s.files, Path: name, MaxAge: s.maxAge, trusted: true}
	if err == nil && info.ModTime().IsZero() {
		if file.ETag, err = s.digest(name); err != nil {
			return err
		}
	}
	return c.Send(file)
}

func (s *static) digest(name string) (string, error) {
	if known, ok := s.digests.Load(name); ok {
		return known.(string), nil
	}
	file, err := s.files.Open(name)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return "", err
	}
	digest := hex.EncodeToString(hash.Sum(nil)[:16])
	s.digests.Store(name, digest)
	return digest, nil
}
