package storage

import (
	"context"
	"errors"
	"slices"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// deleteBatch is the most files that S3 deletes in one request.
const deleteBatch = 1000

// Copy copies a file with its attributes, replacing the file at to.
func (d *Disk) Copy(ctx context.Context, from, to string) (File, error) {
	return d.transferFile(ctx, OpCopy, from, to)
}

// Move gives a file a new path, replacing the file that has it.
func (d *Disk) Move(ctx context.Context, from, to string) (File, error) {
	return d.transferFile(ctx, OpMove, from, to)
}

func (d *Disk) transferFile(ctx context.Context, op Op, from, to string) (File, error) {
	from, err := d.file(from)
	if err != nil {
		return File{}, err
	}
	if to, err = d.file(to); err != nil {
		return File{}, err
	}
	if from == to {
		return d.Stat(ctx, to)
	}
	return d.transfer(ctx, op, from, to)
}

func (d *Disk) transfer(ctx context.Context, op Op, from, to string) (File, error) {
	return d.change(ctx, Event{Op: op, From: from, Path: to}, func() (driver.Info, error) {
		if op == OpMove {
			return d.driver.Move(ctx, from, to)
		}
		return d.driver.Copy(ctx, from, to)
	})
}

// Delete removes files. One that is not there is no error. If a path is bad,
// nothing is removed.
func (d *Disk) Delete(ctx context.Context, paths ...string) error {
	paths, failures := slices.Clone(paths), []error{d.unusable}
	for i := 0; i < len(paths) && d.unusable == nil; i++ {
		var err error
		paths[i], err = d.file(paths[i])
		failures = append(failures, err)
	}
	if err := errors.Join(failures...); err != nil {
		return err
	}
	for batch := range slices.Chunk(paths, deleteBatch) {
		if err := d.delete(ctx, batch); err != nil {
			return err
		}
	}
	return nil
}

func (d *Disk) delete(ctx context.Context, paths []string) error {
	if len(paths) == 0 {
		return nil
	}
	for _, path := range paths {
		if err := d.before(ctx, Event{Op: OpDelete, Path: path}); err != nil {
			return err
		}
	}
	if err := d.driver.Delete(ctx, paths); err != nil {
		return d.wrap("delete", paths[0], err)
	}
	for _, path := range paths {
		d.after(ctx, Event{Op: OpDelete, Path: path})
	}
	return nil
}
