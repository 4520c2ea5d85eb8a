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

// Hooks run with each change to a file. Either may be nil.
type Hooks struct {
	// Before can stop the change with an error, which goes to the caller.
	Before func(context.Context, Event) error
	// After runs when the change has succeeded, before the call that made it returns.
	After func(context.Context, Event)
}

// Hook adds hooks for the default disk and every disk added to it. They run in the order in which they were added.
func (d *Disk) Hook(hooks Hooks) {
	d.family.mu.Lock()
	defer d.family.mu.Unlock()
	d.family.hooks = append(d.family.hooks, hooks)
}

func (f *family) currentHooks() []Hooks {
	f.mu.RLock()
	defer f.mu.RUnlock()
	return f.hooks
}

func (d *Disk) before(ctx context.Context, e Event) error {
	e.Disk = d.name
	for _, hooks := range d.family.currentHooks() {
		if hooks.Before == nil {
			continue
		}
		if err := hooks.Before(ctx, e); err != nil {
			return d.wrap(string(e.Op), e.Path, err)
		}
	}
	return nil
}

func (d *Disk) after(ctx context.Context, e Event) {
	e.Disk = d.name
	for _, hooks := range d.family.currentHooks() {
		if hooks.After != nil {
			hooks.After(ctx, e)
		}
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
