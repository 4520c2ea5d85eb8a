package resource

import (
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/reflectx/resource/internal/jsonout"
	"github.com/warlock/warlock/tags"
)

var (
	errNoBaseURL    = errors.New("resource: a URL needs a base: set BASE_URL and use the app's context, or use resource.WithConfig")
	errNoStorageURL = errors.New("resource: a storage URL needs a disk: use the app's context, or resource.WithConfig")
)

// URL returns BASE_URL, one slash and path, which may have a query. Like every
// URL function here, it returns an absolute http or https URL as it is.
func URL(ctx context.Context, path string) (string, error) { return site.join(ctx, path) }

// PublicURL returns the address of a file under /public.
func PublicURL(ctx context.Context, file string) (string, error) {
	return area{folder: "/public/", files: true}.join(ctx, file)
}

// AssetsURL returns the address of a file under /public/assets.
func AssetsURL(ctx context.Context, file string) (string, error) {
	return area{folder: "/public/assets/", files: true}.join(ctx, file)
}

// UploadsURL returns the address of a file under /uploads.
func UploadsURL(ctx context.Context, file string) (string, error) { return uploads.join(ctx, file) }

// area is a place that URLs point into. The names of files are percent-encoded.
type area struct {
	folder        string
	files, onDisk bool
}

var (
	site    = area{folder: "/"}
	uploads = area{folder: "/uploads/", files: true}
	disk    = area{folder: "/", files: true, onDisk: true}
)

func (a area) join(ctx context.Context, path string) (string, error) {
	b, err := a.append(nil, ambient.From(ctx).App, path)
	return string(b), err
}

func (a area) append(b []byte, app *ambient.App, path string) ([]byte, error) {
	if isAbsolute(path) {
		return append(b, path...), nil
	}
	base := a.base(app)
	switch {
	case base == "" && a.onDisk:
		return b, errNoStorageURL
	case base == "":
		return b, errNoBaseURL
	}
	for path != "" && path[0] == '/' {
		path = path[1:]
	}
	b = append(append(b, base...), a.folder...)
	if a.files {
		return appendFilePath(b, path), nil
	}
	return append(b, path...), nil
}

func (a area) base(app *ambient.App) string {
	if a.onDisk {
		return app.StorageURL
	}
	return app.BaseURL
}

func isAbsolute(path string) bool {
	return len(path) > 8 && (path[4] == ':' || path[5] == ':') &&
		(strings.EqualFold(path[:7], "http://") || strings.EqualFold(path[:8], "https://"))
}

func trimSlashes(url string) string { return strings.TrimRight(url, "/") }

// plainInPath is 1 for the bytes that need no encoding.
var plainInPath = func() (plain [256]byte) {
	for _, c := range []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~/") {
		plain[c] = 1
	}
	return plain
}()

// isPlainPath reports whether path needs no encoding, in a URL or in JSON. No absolute URL is plain, for its colon.
func isPlainPath(path string) bool {
	plain := byte(1)
	for ; len(path) > 8; path = path[8:] {
		plain &= plainInPath[path[0]] & plainInPath[path[1]] & plainInPath[path[2]] & plainInPath[path[3]] &
			plainInPath[path[4]] & plainInPath[path[5]] & plainInPath[path[6]] & plainInPath[path[7]]
	}
	for i := range len(path) {
		plain &= plainInPath[path[i]]
	}
	return plain != 0
}

func appendFilePath(b []byte, path string) []byte {
	const hex = "0123456789ABCDEF"
	clean := 0
	for i := range len(path) {
		if c := path[i]; plainInPath[c] == 0 {
			b, clean = append(append(b, path[clean:i]...), '%', hex[c>>4], hex[c&0xf]), i+1
		}
	}
	return append(b, path[clean:]...)
}

func castURL(t reflect.Type, cast tags.Cast) encodeFunc {
	text := textOf(t)
	if text == nil || t == timeType {
		return nil
	}
	a := map[tags.Cast]area{tags.CastURL: site, tags.CastUploadsURL: uploads, tags.CastStorageURL: disk}[cast]
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		path, _ := text(e, p)
		if path == "" {
			return b
		}
		base := a.base(e.values.App)
		if a.files && e.isPlainBase(base) && path[0] != '/' && isPlainPath(path) {
			return quotedJoin(b, base, a.folder, path)
		}
		quote := len(b)
		b, err := a.append(append(b, '"'), e.values.App, path)
		if err != nil {
			e.fail(err)
		}
		return jsonout.Requote(b, quote)
	}
}

// isPlainBase reports whether base is set and needs no escapes.
func (e *encoder) isPlainBase(base string) bool {
	if base != e.plainBase {
		if !jsonout.IsPlain(base) {
			return false
		}
		e.plainBase = base
	}
	return base != ""
}

func quotedJoin(b []byte, base, folder, path string) []byte {
	return append(append(append(append(append(b, '"'), base...), folder...), path...), '"')
}
