package local

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"path"
	"syscall"
	"time"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// Put implements [driver.Driver].
func (f *Folder) Put(ctx context.Context, name string, content io.Reader, a driver.Attributes, keep bool) (driver.Info, error) {
	r, err := f.create(ctx)
	if err != nil {
		return driver.Info{}, err
	}
	defer r.release()
	f.swept.Do(r.sweep)
	if keep && r.regular(name) == nil {
		return driver.Info{}, driver.ErrExists
	}

	rec, hash := record{Attributes: a, Path: name}, sha256.New()
	staged, err := r.stage(ctx, func(w io.Writer) (err error) {
		rec.Size, err = io.Copy(io.MultiWriter(w, hash), driver.Until(ctx, content))
		return err
	})
	if err != nil {
		return driver.Info{}, err
	}
	defer r.discard(staged)
	rec.SHA256 = hex.EncodeToString(hash.Sum(nil))
	if rec.Modified, err = r.stamp(staged); err != nil {
		return driver.Info{}, err
	}
	stagedRecord, err := r.stageRecord(ctx, rec)
	if err != nil {
		return driver.Info{}, err
	}
	defer r.discard(stagedRecord)

	f.lock(name).Lock()
	err = r.commit(staged, stagedRecord, name, keep)
	f.lock(name).Unlock()
	if err != nil {
		return driver.Info{}, err
	}
	r.flushFolder(name)
	info := rec.info()
	info.SHA256 = rec.SHA256
	return info, nil
}

// stamp gives a file the exact time and returns what the file system kept of
// it. The system's own stamps are too coarse to tell two quick writes apart.
func (r root) stamp(name string) (int64, error) {
	_ = r.Chtimes(name, time.Time{}, time.Now()) // Some mounts refuse; their own stamp serves.
	stat, err := r.Lstat(name)
	if err != nil {
		return 0, err
	}
	return stat.ModTime().UnixNano(), nil
}

// commit puts content and then its record in their places.
func (r root) commit(content, stagedRecord, name string, keep bool) (err error) {
	// A delete may remove the folder while it is empty: between these two steps,
	// or within MkdirAll, which then reports that something is in the way.
	for range 100 {
		if err = r.MkdirAll(path.Dir(name), folderMode); err != nil {
			continue
		}
		if err = r.place(content, name, keep); !errors.Is(err, fs.ErrNotExist) {
			break
		}
	}
	switch {
	case errors.Is(err, fs.ErrExist), errors.Is(err, syscall.ENOTDIR), errors.Is(err, syscall.EISDIR):
		return driver.ErrExists
	case err != nil:
		return err
	}
	return r.Rename(stagedRecord, recordPath(name))
}

func (r root) place(content, name string, keep bool) error {
	if keep {
		// A link, unlike a rename, fails if another process got there first.
		err := r.Link(content, name)
		if err == nil || errors.Is(err, fs.ErrExist) || errors.Is(err, fs.ErrNotExist) {
			return err
		}
		// The file system has no links.
		if _, err := r.Lstat(name); err == nil {
			return fs.ErrExist
		}
	}
	return r.Rename(content, name)
}

// flushFolder makes a new name last through a power cut, where the system can.
func (r root) flushFolder(name string) {
	if folder, err := r.Open(path.Dir(name)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// Copy implements [driver.Driver].
func (f *Folder) Copy(ctx context.Context, from, to string) (driver.Info, error) {
	content, info, err := f.Open(ctx, from)
	if err != nil {
		return info, err
	}
	defer func() { _ = content.Close() }()
	info, err = f.Put(ctx, to, content, info.Attributes, false)
	info.SHA256 = ""
	return info, err
}

// Move implements [driver.Driver].
func (f *Folder) Move(ctx context.Context, from, to string) (driver.Info, error) {
	r, err := f.open(ctx)
	if err != nil {
		return driver.Info{}, err
	}
	defer r.release()
	defer f.lockBoth(from, to)()
	file, rec, err := r.openFile(ctx, from)
	if err != nil {
		return driver.Info{}, err
	}
	_ = file.Close()
	rec.Path = to
	stagedRecord, err := r.stageRecord(ctx, rec)
	if err != nil {
		return driver.Info{}, err
	}
	defer r.discard(stagedRecord)
	if err := r.commit(from, stagedRecord, to, false); err != nil {
		return driver.Info{}, err
	}
	r.flushFolder(to)
	return rec.info(), r.forget(from)
}

func (f *Folder) lockBoth(a, b string) (unlock func()) {
	first, second := &f.locks[min(f.stripe(a), f.stripe(b))], &f.locks[max(f.stripe(a), f.stripe(b))]
	first.Lock()
	if first == second {
		return first.Unlock
	}
	second.Lock()
	return func() { second.Unlock(); first.Unlock() }
}

// Delete implements [driver.Driver].
func (f *Folder) Delete(ctx context.Context, names []string) error {
	r, err := f.open(ctx)
	if err != nil {
		return unlessNotFound(err)
	}
	defer r.release()
	var failures []error
	for _, name := range names {
		f.lock(name).Lock()
		failures = append(failures, unlessNotFound(r.delete(name)))
		f.lock(name).Unlock()
	}
	return errors.Join(failures...)
}

func (r root) delete(name string) error {
	if err := r.regular(name); err != nil {
		return err
	}
	if err := r.Remove(name); err != nil {
		return asNotFound(err)
	}
	return r.forget(name)
}

// forget removes the record of a file that is gone, and the folders it left empty.
func (r root) forget(name string) error {
	for folder := path.Dir(name); folder != "."; folder = path.Dir(folder) {
		if stat, err := r.Lstat(folder); err != nil || !stat.IsDir() || r.Remove(folder) != nil {
			break
		}
	}
	return unlessNotFound(asNotFound(r.Remove(recordPath(name))))
}
