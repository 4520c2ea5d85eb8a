package storage

import (
	"context"
	"iter"
	"strings"
	"time"
)

// Entry is a file or a folder in a listing. [Disk.Stat] tells more about a file.
type Entry struct {
	// Path starts from the top of the disk.
	Path   string `json:"path"`
	Folder bool   `json:"folder"`
	// Size and Modified are zero for a folder.
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified,omitzero"`
}

// List gives the files and folders directly in a folder, however many, in no
// promised order. "" is the top of the disk. An error ends the sequence.
func (d *Disk) List(ctx context.Context, folder string) iter.Seq2[Entry, error] {
	return d.list(ctx, folder, false)
}

// Walk is [Disk.List] for every file below a folder, at any depth.
func (d *Disk) Walk(ctx context.Context, folder string) iter.Seq2[Entry, error] {
	return d.list(ctx, folder, true)
}

func (d *Disk) list(ctx context.Context, folder string, deep bool) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		folder, err := d.folder(folder)
		if err != nil {
			yield(Entry{}, err)
			return
		}
		for entry, err := range d.driver.List(ctx, folder, deep) {
			if !yield(Entry(entry), d.wrap("list", folder, err)) || err != nil {
				return
			}
		}
	}
}

// CopyFolder copies every file below from to the same place below to, and
// returns how many it copied. It stops at the first failure, and can be run again.
func (d *Disk) CopyFolder(ctx context.Context, from, to string) (int, error) {
	return d.transferFolder(ctx, OpCopy, from, to)
}

// MoveFolder is [Disk.CopyFolder] for moving.
func (d *Disk) MoveFolder(ctx context.Context, from, to string) (int, error) {
	return d.transferFolder(ctx, OpMove, from, to)
}

func (d *Disk) transferFolder(ctx context.Context, op Op, from, to string) (count int, err error) {
	if from, err = d.folder(from); err != nil {
		return 0, err
	}
	if to, err = d.folder(to); err != nil {
		return 0, err
	}
	if isWithin(to, from) {
		return 0, d.badPath(to, "it is inside the folder that it would be filled from")
	}
	for entry, err := range d.Walk(ctx, from) {
		if err != nil {
			return count, err
		}
		target, err := d.file(to + strings.TrimPrefix(entry.Path, from))
		if err != nil {
			return count, err
		}
		if isWithin(target, from) {
			return count, d.badPath(target, "it is inside the folder that it would be filled from")
		}
		if _, err := d.transfer(ctx, op, entry.Path, target); err != nil {
			return count, err
		}
		count++
	}
	return count, nil
}

func isWithin(path, folder string) bool {
	return folder == "" || strings.HasPrefix(path+"/", folder+"/")
}

// DeleteFolder removes every file below a folder, and returns how many it
// removed. It refuses the top of the disk, which an empty variable would name.
func (d *Disk) DeleteFolder(ctx context.Context, folder string) (count int, err error) {
	if folder, err = d.folder(folder); err != nil {
		return 0, err
	}
	if folder == "" {
		return 0, d.badPath(folder, "it names the whole disk")
	}
	var batch []string
	flush := func() error {
		if err := d.delete(ctx, batch); err != nil {
			return err
		}
		count, batch = count+len(batch), batch[:0]
		return nil
	}
	for entry, err := range d.Walk(ctx, folder) {
		if err != nil {
			return count, err
		}
		if batch = append(batch, entry.Path); len(batch) == deleteBatch {
			if err := flush(); err != nil {
				return count, err
			}
		}
	}
	err = flush()
	return count, err
}
