// Package local keeps a disk's files in a folder, each under its own path.
//
// A file's attributes are in a record under the reserved folder. A record holds
// the hash of the content it was written for and counts for no other, so a
// crash, another process or a file copied in by hand can make a file private
// but never public.
package local

import (
	"context"
	"errors"
	"hash/maphash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	folderMode = 0o700
	fileMode   = 0o600
)

// Folder is the local driver.
type Folder struct {
	dir string
	// locks keep this process from seeing a file without its record.
	locks [64]sync.RWMutex
	seed  maphash.Seed
	swept sync.Once
}

// New returns the driver for dir, which is made by the first write.
func New(dir string) (*Folder, error) {
	dir, err := filepath.Abs(dir)
	return &Folder{dir: dir, seed: maphash.MakeSeed()}, err
}

func (f *Folder) String() string { return f.dir }

// Close has nothing to free: each call opens the folder for itself.
func (f *Folder) Close() {}

// Path is the name that the operating system has for a file.
func (f *Folder) Path(path string) string { return filepath.Join(f.dir, filepath.FromSlash(path)) }

func (f *Folder) stripe(path string) uint64 {
	return maphash.String(f.seed, path) % uint64(len(f.locks))
}

func (f *Folder) lock(path string) *sync.RWMutex { return &f.locks[f.stripe(path)] }

// root is the folder, opened so that no path or link can lead out of it.
type root struct{ *os.Root }

func (f *Folder) open(ctx context.Context) (root, error) {
	if err := ctx.Err(); err != nil {
		return root{}, err
	}
	r, err := os.OpenRoot(f.dir)
	if errors.Is(err, fs.ErrNotExist) {
		err = driver.ErrNotFound
	}
	return root{r}, err
}

func (f *Folder) create(ctx context.Context) (root, error) {
	if err := os.MkdirAll(f.dir, folderMode); err != nil {
		return root{}, err
	}
	return f.open(ctx)
}

// Check fails if something other than a folder that can be read is in the
// folder's place. It writes nothing, so an app that stores no files can run on
// a read-only file system.
func (f *Folder) Check(ctx context.Context) error {
	r, err := f.open(ctx)
	if err != nil {
		return unlessNotFound(err)
	}
	return r.Close()
}

// Open implements [driver.Driver].
func (f *Folder) Open(ctx context.Context, path string) (io.ReadSeekCloser, driver.Info, error) {
	r, err := f.open(ctx)
	if err != nil {
		return nil, driver.Info{}, err
	}
	defer r.release()
	f.lock(path).RLock()
	defer f.lock(path).RUnlock()
	file, rec, err := r.openFile(ctx, path)
	if err != nil {
		return nil, driver.Info{}, err
	}
	return file, rec.info(), nil
}

// Stat implements [driver.Driver].
func (f *Folder) Stat(ctx context.Context, path string) (driver.Info, error) {
	file, info, err := f.Open(ctx, path)
	if err != nil {
		return info, err
	}
	return info, file.Close()
}

func (r root) release() { _ = r.Close() }

// regular fails with ErrNotFound unless path is an ordinary file inside the folder.
func (r root) regular(path string) error {
	stat, err := r.Lstat(path)
	if err == nil && !stat.Mode().IsRegular() {
		return driver.ErrNotFound
	}
	return asNotFound(err)
}

// asNotFound turns the errors of a path that leads nowhere into ErrNotFound.
// The one that does not come from the system is for a link out of the folder.
func asNotFound(err error) error {
	var errno syscall.Errno
	if err != nil && (!errors.As(err, &errno) || errors.Is(err, fs.ErrNotExist) || errno == syscall.ENOTDIR) {
		return driver.ErrNotFound
	}
	return err
}

func unlessNotFound(err error) error {
	if errors.Is(err, driver.ErrNotFound) {
		return nil
	}
	return err
}
