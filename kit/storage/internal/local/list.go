package local

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"iter"
	"path"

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

// list ends with fs.SkipAll when visit wants no more.
func (r root) list(ctx context.Context, folder string, deep bool, visit func(driver.Entry) bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	children, err := fs.ReadDir(r.FS(), folder)
	if err != nil {
		return asNotFound(err)
	}
	for _, child := range children {
		entry := driver.Entry{Path: path.Join(folder, child.Name()), Folder: child.IsDir()}
		switch {
		case entry.Path == driver.Reserved:
		case entry.Folder && deep:
			err = r.list(ctx, entry.Path, deep, visit)
		case entry.Folder || child.Type().IsRegular():
			if err = describe(&entry, child); err == nil && !visit(entry) {
				return fs.SkipAll
			}
		}
		// What was deleted since the folder was read is passed over.
		if err = unlessNotFound(err); err != nil {
			return err
		}
	}
	return nil
}

func describe(entry *driver.Entry, child fs.DirEntry) error {
	if entry.Folder {
		return nil
	}
	stat, err := child.Info()
	if err != nil {
		return asNotFound(err)
	}
	entry.Size, entry.Modified = stat.Size(), stat.ModTime()
	return nil
}
