package local

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"path"
	"slices"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// List implements [driver.Driver]. Links and special files are left out.
func (f *Folder) List(ctx context.Context, folder string, deep bool) iter.Seq2[driver.Entry, error] {
	return func(yield func(driver.Entry, error) bool) {
		r, err := f.open(ctx)
		if err == nil {
			defer r.release()
			err = r.list(ctx, cmp.Or(folder, "."), deep, func(e driver.Entry) bool { return yield(e, nil) })
		}
		if unlessNotFound(err) != nil && !errors.Is(err, fs.SkipAll) {
			yield(driver.Entry{}, err)
		}
	}
}

// list ends with fs.SkipAll when visit wants no more. It holds only the names of
// a folder, and looks at each file when its turn comes.
func (r root) list(ctx context.Context, folder string, deep bool, visit func(driver.Entry) bool) error {
	names, err := r.names(folder)
	if err != nil {
		return asNotFound(err)
	}
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		// What was deleted since the folder was read is passed over.
		if err := unlessNotFound(r.listOne(ctx, path.Join(folder, name), deep, visit)); err != nil {
			return err
		}
	}
	return nil
}

func (r root) listOne(ctx context.Context, name string, deep bool, visit func(driver.Entry) bool) error {
	stat, err := r.Lstat(name)
	if err != nil || name == driver.Reserved {
		return asNotFound(err)
	}
	entry := driver.Entry{Path: name, Folder: stat.IsDir()}
	switch {
	case entry.Folder && deep:
		return r.list(ctx, name, deep, visit)
	case stat.Mode().IsRegular():
		entry.Size, entry.Modified = stat.Size(), stat.ModTime()
	case !entry.Folder:
		return nil
	}
	if !visit(entry) {
		return fs.SkipAll
	}
	return nil
}

func (r root) names(folder string) ([]string, error) {
	// Opening a named pipe would wait for a writer.
	if stat, err := r.Stat(folder); err != nil || !stat.IsDir() {
		return nil, cmp.Or(err, fs.ErrNotExist)
	}
	dir, err := r.Open(folder)
	if err != nil {
		return nil, err
	}
	defer func() { _ = dir.Close() }()
	names, err := dir.Readdirnames(0)
	slices.Sort(names)
	return names, err
}
