package storage

import (
	"context"
	"fmt"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// Op is a kind of change to a file.
type Op string

// The changes that hooks see. A change to a folder is one change for each file.
const (
	OpPut    Op = "put"
	OpCopy   Op = "copy"
	OpMove   Op = "move"
	OpDelete Op = "delete"
)

// Event is one change to one file.
type Event struct {
	Op Op
	// Disk is the disk's name, "" for the default one.
	Disk string
	Path string
	// From is the source of a copy or a move.
	From string
	// File is the result, after a put, a copy or a move.
	File File
}

type hooks struct {
	before []func(context.Context, Event) error
	after  []func(context.Context, Event)
}

// Before calls hook ahead of each change, on the default disk and on every disk
// added to it. Its error stops the change and goes to the caller.
func (d *Disk) Before(hook func(context.Context, Event) error) {
	d.family.mu.Lock()
	defer d.family.mu.Unlock()
	d.family.hooks.before = append(d.family.hooks.before, hook)
}

// After calls hook when a change has succeeded, on any of the disks, before the
// call that made it returns.
func (d *Disk) After(hook func(context.Context, Event)) {
	d.family.mu.Lock()
	defer d.family.mu.Unlock()
	d.family.hooks.after = append(d.family.hooks.after, hook)
}

func (f *family) currentHooks() hooks {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return f.hooks
}

func (d *Disk) before(ctx context.Context, e Event) error {
	e.Disk = d.name
	for _, hook := range d.family.currentHooks().before {
		if err := hook(ctx, e); err != nil {
			return d.wrap(string(e.Op), e.Path, err)
		}
	}
	return nil
}

func (d *Disk) after(ctx context.Context, e Event) {
	e.Disk = d.name
	for _, hook := range d.family.currentHooks().after {
		hook(ctx, e)
	}
}

// change runs work, which leaves a file at the event's path, between the hooks.
func (d *Disk) change(ctx context.Context, e Event, work func() (driver.Info, error)) (File, error) {
	if err := d.before(ctx, e); err != nil {
		return File{}, err
	}
	info, err := work()
	if err != nil {
		if e.From != "" {
			return File{}, d.wrap(fmt.Sprintf("%s %q to", e.Op, e.From), e.Path, err)
		}
		return File{}, d.wrap(string(e.Op), e.Path, err)
	}
	e.File = d.describe(ctx, e.Path, info)
	d.after(ctx, e)
	return e.File, nil
}
