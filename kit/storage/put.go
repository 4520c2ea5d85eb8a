package storage

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"io"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/gabriel-vasile/mimetype"

	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/storage/internal/driver"
	"github.com/warlock/warlock/kit/storage/internal/fetch"
)

const (
	sniffBytes          = 4096
	defaultFetchBytes   = 10 << 20
	defaultFetchTimeout = 30 * time.Second
)

// Each of these is a 400.
var (
	// ErrBadDataURL is for text that [Disk.PutDataURL] cannot read.
	ErrBadDataURL = errs.BadRequest("storage.badDataURL")
	// ErrFetchRefused is for a URL that is not http or https, or that leads to
	// an address which is neither public nor allowed.
	ErrFetchRefused = fetch.ErrRefused
	// ErrFetchTooLarge is for a download past [FetchLimits.MaxBytes].
	ErrFetchTooLarge = fetch.ErrTooLarge
	// ErrFetchFailed is for any other failed download, one out of time included.
	ErrFetchFailed = fetch.ErrFailed
)

// Put streams content to path, replacing the file that is there along with its
// attributes. If it fails, or content does, that file is as it was.
func (d *Disk) Put(ctx context.Context, path string, content io.Reader, options ...PutOption) (File, error) {
	return d.put(ctx, path, settingsOf(options), func() (io.ReadCloser, error) { return io.NopCloser(content), nil })
}

// PutURL stores what [Fetch] gives for url. The other server's word on the
// content type is not taken.
func (d *Disk) PutURL(ctx context.Context, path, url string, options ...PutOption) (File, error) {
	s := settingsOf(options)
	return d.put(ctx, path, s, func() (io.ReadCloser, error) { return Fetch(ctx, url, s.fetch) })
}

// PutDataURL stores the content of a URL such as data:image/png;base64,iVBO….
// The type that the URL claims is not taken.
func (d *Disk) PutDataURL(ctx context.Context, path, dataURL string, options ...PutOption) (File, error) {
	return d.put(ctx, path, settingsOf(options), func() (io.ReadCloser, error) {
		data, err := decodeDataURL(dataURL)
		return io.NopCloser(bytes.NewReader(data)), err
	})
}

func (d *Disk) put(ctx context.Context, path string, s putSettings, open func() (io.ReadCloser, error)) (File, error) {
	path, err := d.file(path)
	if err != nil {
		return File{}, err
	}
	if err := s.check(); err != nil {
		return File{}, d.wrap("put", path, err)
	}
	return d.change(ctx, Event{Op: OpPut, Path: path}, func() (driver.Info, error) {
		source, err := open()
		if err != nil {
			return driver.Info{}, err
		}
		defer func() { _ = source.Close() }()
		var content io.Reader = source
		if s.ContentType = cmp.Or(s.ContentType, typeByName(path, "")); s.ContentType == "" {
			head, err := io.ReadAll(io.LimitReader(source, sniffBytes))
			if err != nil {
				return driver.Info{}, err
			}
			s.ContentType, content = mimetype.Detect(head).String(), io.MultiReader(bytes.NewReader(head), source)
		}
		return d.driver.Put(ctx, path, content, s.Attributes, s.keep)
	})
}

// base64Forms undoes the URL-safe alphabet and line wrapping.
var base64Forms = strings.NewReplacer("-", "+", "_", "/", "\r", "", "\n", "", "\t", "")

func decodeDataURL(text string) ([]byte, error) {
	header, payload, found := strings.Cut(strings.TrimSpace(text), ",")
	if header = strings.ToLower(header); !found || !strings.HasPrefix(header, "data:") {
		return nil, ErrBadDataURL
	}
	payload = driver.Unescape(payload)
	if !strings.HasSuffix(strings.ReplaceAll(header, " ", ""), ";base64") {
		return []byte(payload), nil
	}
	// A space inside is refused, not skipped: it is usually a "+" that a form spoilt.
	data, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(base64Forms.Replace(strings.TrimSpace(payload)), "="))
	if err != nil {
		return nil, ErrBadDataURL.WithCause(err)
	}
	return data, nil
}

// FetchLimits bound one download. A zero field has its default.
type FetchLimits struct {
	// MaxBytes is the size of the content, after decompression: 10 MiB.
	MaxBytes int64
	// Timeout is for everything up to the last byte: 30 seconds.
	Timeout time.Duration
	// Allow lists ranges that may be reached though they are not public.
	Allow []netip.Prefix
}

// Fetch downloads from a URL that a client may have chosen. It follows up to
// five redirects, uses no proxy, and at every step connects only to public
// addresses: never loopback, private or link-local ones, unless they are allowed.
// The caller closes the result, whose reads fail once a limit is passed.
func Fetch(ctx context.Context, url string, limits FetchLimits) (io.ReadCloser, error) {
	return fetch.Client{
		MaxBytes: cmp.Or(max(limits.MaxBytes, 0), defaultFetchBytes),
		Timeout:  cmp.Or(max(limits.Timeout, 0), defaultFetchTimeout),
		Allow:    limits.Allow,
		Lookup:   net.DefaultResolver.LookupNetIP,
		Dial:     new(net.Dialer).DialContext,
	}.Get(ctx, url)
}
