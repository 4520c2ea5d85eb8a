package storage

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	minSecretBytes = 32
	// maxPresignTTL is S3's own limit.
	maxPresignTTL = 7 * 24 * time.Hour
)

var (
	errNoBaseURL = errors.New("a URL needs BASE_URL: use the app's context")
	errNoSecret  = errors.New("a temporary URL needs a secret of at least 32 bytes: set APP_HMAC_KEY, or pass storage.Secret to Open")
)

// PublicURL is the address that the disk's URL gives for its public files, with
// no last slash. It is "" when they are reached through the app, under /uploads.
func (d *Disk) PublicURL() string { return d.publicURL }

// URL returns the lasting address of a public file. It does not look at the file.
func (d *Disk) URL(ctx context.Context, path string) (string, error) {
	path, err := d.file(path)
	if err != nil {
		return "", err
	}
	return d.link(ctx, d.publicURL, path, url.Values{})
}

// TemporaryURL returns an address under the app's /uploads at which a file,
// private or not, can be read until ttl has passed.
func (d *Disk) TemporaryURL(ctx context.Context, path string, ttl time.Duration) (string, error) {
	path, err := d.file(path)
	switch {
	case err != nil:
		return "", err
	case len(d.family.secret) < minSecretBytes:
		return "", d.wrap("sign", path, errNoSecret)
	case ttl < time.Second:
		return "", d.wrap("sign", path, fmt.Errorf("a link must last at least a second, not %s", ttl))
	}
	expires := strconv.FormatInt(ambient.From(ctx).App.Now().Add(ttl).Unix(), 10)
	return d.link(ctx, "", path, url.Values{"expires": {expires}, "signature": {d.family.sign(d.name, path, expires)}})
}

// link joins base, or without one the app's /uploads, to a path and a query.
func (d *Disk) link(ctx context.Context, base, path string, query url.Values) (string, error) {
	remote, _ := d.driver.(driver.Remote)
	direct := base != "" && remote != nil && base == remote.PublicURL()
	if d.name != "" && !direct {
		query.Set("disk", d.name)
	}
	if base == "" {
		if base = ambient.From(ctx).App.BaseURL; base == "" {
			return "", d.wrap("link to", path, errNoBaseURL)
		}
		base += "/uploads"
	}
	link := base + "/" + pathEscapes.Replace(url.QueryEscape(path))
	if len(query) > 0 {
		link += "?" + query.Encode()
	}
	return link, nil
}

// pathEscapes makes a path of an escaped query value. url.PathEscape would leave
// "+", which S3 reads as a space.
var pathEscapes = strings.NewReplacer("+", "%20", "%2F", "/")

// sign uses a key made for this purpose, so the secret may also serve others.
func (f *family) sign(disk, path, expires string) string {
	key := mac([]byte(f.secret), "warlock storage link")
	return base64.RawURLEncoding.EncodeToString(mac(key, disk+"\x00"+path+"\x00"+expires))
}

func mac(key []byte, text string) []byte {
	h := hmac.New(sha256.New, key)
	h.Write([]byte(text))
	return h.Sum(nil)
}

// PresignDownload returns an address on the bucket's own server at which a file
// can be read for up to seven days. On a local disk it fails with
// [errors.ErrUnsupported]; [Disk.TemporaryURL] works on every disk.
func (d *Disk) PresignDownload(ctx context.Context, path string, ttl time.Duration) (string, error) {
	remote, path, err := d.presigner(path, ttl)
	if err != nil {
		return "", err
	}
	link, err := remote.PresignDownload(ctx, path, ttl)
	return link, d.wrap("presign", path, err)
}

// DirectUpload is the request by which a client stores one file in a bucket.
type DirectUpload struct {
	Method string `json:"method"`
	URL    string `json:"url"`
	// Headers are signed: the request must have each of them, unchanged.
	Headers map[string]string `json:"headers"`
}

// PresignUpload lets a client store a file of exactly size bytes at path, for
// up to seven days, without passing through the app. No hook runs for it. On a
// local disk it fails with [errors.ErrUnsupported].
func (d *Disk) PresignUpload(ctx context.Context, path string, size int64, ttl time.Duration, options ...PutOption) (DirectUpload, error) {
	remote, path, err := d.presigner(path, ttl)
	if err != nil {
		return DirectUpload{}, err
	}
	s := settingsOf(options)
	if err := s.check(); err != nil {
		return DirectUpload{}, d.wrap("presign", path, err)
	}
	if s.ContentType == "" {
		s.ContentType = typeByName(path, unknownType)
	}
	link, headers, err := remote.PresignUpload(ctx, path, size, ttl, s.Attributes, s.keep)
	if err != nil {
		return DirectUpload{}, d.wrap("presign", path, err)
	}
	return DirectUpload{Method: http.MethodPut, URL: link, Headers: headers}, nil
}

func (d *Disk) presigner(path string, ttl time.Duration) (driver.Remote, string, error) {
	path, err := d.file(path)
	if err != nil {
		return nil, "", err
	}
	remote, ok := d.driver.(driver.Remote)
	switch {
	case !ok:
		err = fmt.Errorf("the disk is not a bucket: %w", errors.ErrUnsupported)
	case ttl < time.Second || ttl > maxPresignTTL:
		err = fmt.Errorf("a presigned URL lasts from a second to seven days, not %s", ttl)
	}
	return remote, path, d.wrap("presign", path, err)
}
