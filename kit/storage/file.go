package storage

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/warlock/warlock/kit/storage/internal/driver"
	"github.com/warlock/warlock/kit/storage/internal/local"
)

const maxGetBytes = 64 << 20

// File describes a stored file. Keep its Path to find it again.
type File struct {
	// Disk is the disk's name, "" for the default one.
	Disk string `json:"disk,omitempty"`
	Path string `json:"path"`
	// URL is set for a public file, when its address is known.
	URL         string    `json:"url,omitempty"`
	Size        int64     `json:"size"`
	ContentType string    `json:"content_type"`
	Public      bool      `json:"public"`
	Modified    time.Time `json:"modified"`
	// SHA256 is the content's hash in hex. Only the Put methods set it; for a
	// file stored earlier there is [Disk.Hash].
	SHA256 string `json:"sha256,omitempty"`
	// ETag changes when the content does.
	ETag         string `json:"-"`
	CacheControl string `json:"-"`
	DownloadName string `json:"-"`
	// Class is the storage class, "" for the standard one.
	Class string `json:"-"`
}

func (d *Disk) describe(ctx context.Context, path string, info driver.Info) File {
	f := File{
		Disk: d.name, Path: path, Size: info.Size, ContentType: info.ContentType, Public: info.Public,
		Modified: info.Modified, SHA256: info.SHA256, ETag: info.ETag,
		CacheControl: info.CacheControl, DownloadName: info.DownloadName, Class: info.Class,
	}
	if f.ContentType == "" {
		f.ContentType = typeByName(path, unknownType)
	}
	if f.Public {
		f.URL, _ = d.URL(ctx, path)
	}
	return f
}

// Open returns a file's content, which the caller closes, and its description.
func (d *Disk) Open(ctx context.Context, path string) (io.ReadSeekCloser, File, error) {
	path, err := d.file(path)
	if err != nil {
		return nil, File{}, err
	}
	content, info, err := d.driver.Open(ctx, path)
	if err != nil {
		return nil, File{}, d.wrap("open", path, err)
	}
	return content, d.describe(ctx, path, info), nil
}

func (d *Disk) read(ctx context.Context, path string, use func(io.Reader, File) error) error {
	content, file, err := d.Open(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = content.Close() }()
	return d.wrap("read", file.Path, use(driver.Until(ctx, content), file))
}

// Get returns the content of a file of up to 64 MiB. Read a larger one with [Disk.Open].
func (d *Disk) Get(ctx context.Context, path string) (data []byte, err error) {
	err = d.read(ctx, path, func(content io.Reader, file File) error {
		if file.Size > maxGetBytes {
			return errors.New("the file is over 64 MiB; stream it with Open")
		}
		data = make([]byte, file.Size)
		_, err := io.ReadFull(content, data)
		return err
	})
	if err != nil {
		return nil, err
	}
	return data, nil
}

// GetJSON decodes a file of up to 64 MiB into dst, as encoding/json does. The
// file may start with a byte-order mark, and may then be UTF-16.
func (d *Disk) GetJSON(ctx context.Context, path string, dst any) error {
	data, err := d.Get(ctx, path)
	if err != nil {
		return err
	}
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil && !utf8.Valid(data) {
		err = errors.New("the file is not UTF-8")
	}
	if err == nil {
		err = json.Unmarshal(data, dst)
	}
	return d.wrap("decode", path, err)
}

// Hash reads a file and returns its SHA-256 in hex.
func (d *Disk) Hash(ctx context.Context, path string) (string, error) {
	hash := sha256.New()
	err := d.read(ctx, path, func(content io.Reader, _ File) error {
		_, err := io.Copy(hash, content)
		return err
	})
	if err != nil {
		return "", err
	}
	return hex.EncodeToString(hash.Sum(nil)), nil
}

// Stat describes a file without reading it.
func (d *Disk) Stat(ctx context.Context, path string) (File, error) {
	path, err := d.file(path)
	if err != nil {
		return File{}, err
	}
	info, err := d.driver.Stat(ctx, path)
	if err != nil {
		return File{}, d.wrap("stat", path, err)
	}
	return d.describe(ctx, path, info), nil
}

// Exists reports whether there is a file at path. A folder is not one.
func (d *Disk) Exists(ctx context.Context, path string) (bool, error) {
	_, err := d.Stat(ctx, path)
	if errors.Is(err, ErrNotFound) {
		return false, nil
	}
	return err == nil, err
}

// SetPublic makes a stored file public or private.
func (d *Disk) SetPublic(ctx context.Context, path string, public bool) error {
	return d.update(ctx, path, func(a *driver.Attributes) { a.Public = public })
}

// SetClass moves a file to a storage class such as GLACIER. A local disk only
// remembers the word.
func (d *Disk) SetClass(ctx context.Context, path, class string) error {
	if err := checkHeader("storage class", class); err != nil {
		return d.wrap("change", path, err)
	}
	return d.update(ctx, path, func(a *driver.Attributes) { a.Class = className(class) })
}

func (d *Disk) update(ctx context.Context, path string, change func(*driver.Attributes)) error {
	path, err := d.file(path)
	if err != nil {
		return err
	}
	return d.wrap("change", path, d.driver.Update(ctx, path, change))
}

// LocalPath returns the operating system's name for a file, for programs that
// need one to read it. On a bucket it fails with [errors.ErrUnsupported].
func (d *Disk) LocalPath(path string) (string, error) {
	path, err := d.file(path)
	if err != nil {
		return "", err
	}
	folder, ok := d.driver.(*local.Folder)
	if !ok {
		return "", d.wrap("locate", path, fmt.Errorf("the disk is not local: %w", errors.ErrUnsupported))
	}
	return folder.Path(path), nil
}
