// Package driver is the contract between a disk and the place that holds its files.
package driver

import (
	"context"
	"io"
	"iter"
	"sync"
	"time"

	"github.com/warlock/warlock/kit/errs"
)

// The errors that every driver gives for the same causes.
var (
	ErrNotFound = errs.NotFound("storage.notFound")
	ErrExists   = errs.Conflict("storage.exists")
)

// Reserved is the top-level folder in which a driver may keep its own files.
const Reserved = ".warlock"

// Attributes are what is kept with a file's content.
type Attributes struct {
	Public       bool   `json:"public,omitempty"`
	ContentType  string `json:"content_type,omitempty"`
	CacheControl string `json:"cache_control,omitempty"`
	DownloadName string `json:"download_name,omitempty"`
	Class        string `json:"class,omitempty"`
}

// Info describes one version of a file.
type Info struct {
	Attributes
	Size     int64
	Modified time.Time
	ETag     string
	// SHA256 is set by Put only.
	SHA256 string
}

// Entry is one line of a listing.
type Entry struct {
	Path     string
	Folder   bool
	Size     int64
	Modified time.Time
}

// Driver holds files under clean, relative, slash-separated paths. A folder
// exists while it holds a file; "" is the top one.
type Driver interface {
	// Put stores all of content or nothing. With keep, a file that is already
	// there gives ErrExists.
	Put(ctx context.Context, path string, content io.Reader, a Attributes, keep bool) (Info, error)
	// Open never reads another version than the one that its Info describes.
	Open(ctx context.Context, path string) (io.ReadSeekCloser, Info, error)
	Stat(ctx context.Context, path string) (Info, error)
	Update(ctx context.Context, path string, change func(*Attributes)) error
	// Copy and Move get two different paths, and keep the attributes.
	Copy(ctx context.Context, from, to string) (Info, error)
	Move(ctx context.Context, from, to string) (Info, error)
	// Delete ignores the files that are not there.
	Delete(ctx context.Context, paths []string) error
	// List gives files and folders, or with deep, every file below the folder.
	List(ctx context.Context, folder string, deep bool) iter.Seq2[Entry, error]
	Check(ctx context.Context) error
	// Close frees idle resources. The driver stays usable.
	Close()
	// String says where the files are, without credentials.
	String() string
}

// Remote is a driver whose server clients can reach by themselves.
type Remote interface {
	// PublicURL is where the server itself offers the public files, or "".
	PublicURL() string
	PresignDownload(ctx context.Context, path string, ttl time.Duration) (string, error)
	PresignUpload(ctx context.Context, path string, size int64, ttl time.Duration, a Attributes, keep bool) (url string, headers map[string]string, err error)
}

// Opener checks a URL and connects to nothing. It takes the options it knows.
type Opener func(*URL) (Driver, error)

var openers sync.Map

// Register is called by a driver's package when it is imported.
func Register(scheme string, open Opener) { openers.Store(scheme, open) }

// Lookup returns the opener of a scheme, or nil.
func Lookup(scheme string) Opener {
	stored, _ := openers.Load(scheme)
	open, _ := stored.(Opener)
	return open
}
