// Package storage keeps files on disks: a local folder, or a bucket on S3 or a
// server like it. The same code works on each.
//
// A file is private unless it is stored with [Public]. A write is all or
// nothing. Paths have forward slashes, and cannot lead out of their disk. A
// folder exists for as long as it holds a file.
package storage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/storage/internal/driver"
	"github.com/warlock/warlock/kit/storage/internal/local"
)

// Match these with [errors.Is]. A handler can return them as they are.
var (
	// ErrNotFound is a 404.
	ErrNotFound = driver.ErrNotFound
	// ErrExists is a 409: a file is there and [KeepExisting] was given, or a
	// file and a folder would have the same path.
	ErrExists = driver.ErrExists
	// ErrBadPath is a 400 for a path that no disk accepts.
	ErrBadPath = errs.BadRequest("storage.badPath")
)

var errNoDisk = errors.New("storage: the context belongs to no application; use app.Context, or storage.Open")

// Disk is one place for files. It is safe for concurrent use.
type Disk struct {
	family *family
	name   string
	driver driver.Driver
	// publicURL is where public files are, if not under the app's /uploads.
	publicURL string
	// unusable is what every call gives when there is no such disk.
	unusable error
}

// Option is a setting for [Open].
type Option func(*family)

// Folder is where a disk with no URL keeps its files: storage/files by default.
func Folder(dir string) Option { return func(f *family) { f.folder = dir } }

// Secret signs the links of [Disk.TemporaryURL]. It needs at least 32 bytes.
func Secret(secret string) Option { return func(f *family) { f.secret = secret } }

// Open returns the default disk. It checks the URL, and neither connects nor
// writes. "" and "file://" followed by a path are local folders. "s3://",
// "r2://" and "spaces://" need a blank import of
// [github.com/warlock/warlock/kit/storage/s3].
func Open(url string, options ...Option) (*Disk, error) {
	f := &family{disks: map[string]*Disk{}}
	for _, option := range options {
		option(f)
	}
	f.folder = cmp.Or(f.folder, filepath.Join("storage", "files"))
	d := &Disk{family: f}
	if err := d.open(url, f.folder); err != nil {
		return nil, fmt.Errorf("storage: %w", err)
	}
	f.disks[""] = d
	return d, nil
}

func (d *Disk) open(text, folder string) (err error) {
	if text = strings.TrimSpace(text); text == "" {
		text = "file://"
	}
	url, err := driver.Parse(text)
	if err != nil {
		return err
	}
	if d.publicURL, err = url.TakeAddress("cdn_url"); err != nil {
		return err
	}
	switch open := driver.Lookup(url.Scheme); {
	case url.Scheme == "file":
		d.driver, err = local.New(cmp.Or(localFolder(url.Target), folder))
	case open != nil:
		d.driver, err = open(url)
	case url.Scheme == "s3" || url.Scheme == "r2" || url.Scheme == "spaces":
		err = errors.New(`the S3 driver is missing; add import _ "github.com/warlock/warlock/kit/storage/s3"`)
	default:
		err = errors.New("the URL must start with file://, s3://, r2:// or spaces://")
	}
	if err != nil {
		return err
	}
	if remote, ok := d.driver.(driver.Remote); ok {
		d.publicURL = cmp.Or(d.publicURL, remote.PublicURL())
	}
	return url.Leftover()
}

// localFolder reads /var/files, ./files and, on Windows, /C:/files.
func localFolder(target string) string {
	dir := filepath.FromSlash(driver.Unescape(target))
	if len(dir) > 2 && dir[2] == ':' && filepath.VolumeName(dir[1:]) != "" {
		return dir[1:]
	}
	return dir
}

// From returns the default disk of the application that ctx belongs to. Outside
// an application, every call on the result fails with an error that says so.
func From(ctx context.Context) *Disk {
	if d, _ := ambient.Service[*Disk](ctx); d != nil {
		return d
	}
	return &Disk{family: &family{}, unusable: errNoDisk}
}

// String says where the files are: a folder, or a bucket with its region and
// server. It holds no credentials.
func (d *Disk) String() string {
	if d.unusable != nil {
		return "no disk"
	}
	return d.driver.String()
}

// Name is the connector's name.
func (d *Disk) Name() string { return "storage" }

// Start is [Disk.Check]. The disk also works without it.
func (d *Disk) Start(ctx context.Context) error { return d.Check(ctx) }

// Check reports whether this disk's folder or bucket can be reached.
func (d *Disk) Check(ctx context.Context) error {
	if d.unusable != nil {
		return d.unusable
	}
	return d.wrap("reach", d.String(), d.driver.Check(ctx))
}

// Stop closes the idle connections of every disk.
func (d *Disk) Stop(context.Context) error {
	d.family.mu.RLock()
	defer d.family.mu.RUnlock()
	for _, disk := range d.family.disks {
		disk.driver.Close()
	}
	return nil
}

func (d *Disk) wrap(action, path string, err error) error {
	switch {
	case err == nil:
		return nil
	case d.name == "":
		return fmt.Errorf("storage: %s %q: %w", action, path, err)
	}
	return fmt.Errorf("storage: disk %s: %s %q: %w", d.name, action, path, err)
}
