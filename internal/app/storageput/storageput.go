// Package storageput is the command storage.put.
package storageput

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/storage"
)

type putInput struct {
	Source      string `in:",from=param" validate:"required" doc:"A local file or folder"`
	Destination string `in:",from=param" doc:"The path on the disk: the source's name by default. End it with / to put a file into a folder"`
	Disk        string `doc:"The name of the disk, if not the default one"`
	Public      bool   `doc:"Let anyone read the files"`
	Overwrite   bool   `doc:"Replace the files that are there, instead of skipping them"`
	Concurrency int    `in:",default=4" validate:"min=1,max=64" doc:"How many files are sent at once"`
}

// Command returns storage.put, which copies a local file or folder to a disk
// of the application.
func Command() command.Command {
	return command.New("storage.put", "Copy a local file or folder to a disk", runPut,
		command.Needs("storage"), command.Short("disk", 'd'), command.Short("concurrency", 'c'),
		command.Help("Within a folder, links and names that start with a dot are left out. "+
			"Files that are already on the disk are skipped, so a run that was cut short can be repeated."))
}

// upload is one file of the command, and what became of it.
type upload struct {
	source, path string
	size         int64
	err          error
}

func runPut(ctx context.Context, in putInput) error {
	disk := storage.From(ctx).Named(in.Disk)
	if err := disk.Check(ctx); err != nil {
		return err
	}
	uploads, total, err := findUploads(in.Source, in.Destination)
	if err != nil {
		return err
	}
	var options []storage.PutOption
	if in.Public {
		options = append(options, storage.Public())
	}
	if !in.Overwrite {
		options = append(options, storage.KeepExisting())
	}

	bar := command.Progress(ctx, "Bytes", total)
	var senders errgroup.Group
	senders.SetLimit(in.Concurrency)
	for _, u := range uploads {
		senders.Go(func() error {
			u.err = u.send(ctx, disk, bar, options)
			return ctx.Err()
		})
	}
	err = senders.Wait()
	bar.Finish()
	if err != nil {
		return err
	}

	var failures []error
	skipped := 0
	for _, u := range uploads {
		if errors.Is(u.err, errSkipped) {
			skipped++
		} else if u.err != nil {
			failures = append(failures, u.err)
		}
	}
	_, err = fmt.Fprintf(command.Out(ctx), "%d stored, %d already there, %d failed\n", len(uploads)-skipped-len(failures), skipped, len(failures))
	return errors.Join(append(failures, err)...)
}

var errSkipped = errors.New("the file is already there")

func (u *upload) send(ctx context.Context, disk *storage.Disk, bar *command.Bar, options []storage.PutOption) error {
	file, err := os.Open(u.source)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	_, err = disk.Put(ctx, u.path, io.TeeReader(file, progress{bar}), options...)
	// A folder in the file's place gives the same error, and is a failure.
	if errors.Is(err, storage.ErrExists) {
		if there, _ := disk.Exists(ctx, u.path); there {
			bar.Add(u.size)
			return errSkipped
		}
	}
	return err
}

type progress struct{ *command.Bar }

func (p progress) Write(data []byte) (int, error) {
	p.Add(int64(len(data)))
	return len(data), nil
}

func findUploads(source, destination string) (uploads []*upload, total int64, err error) {
	if source, err = filepath.Abs(source); err != nil {
		return nil, 0, err
	}
	stat, err := os.Stat(source)
	if err != nil {
		return nil, 0, err
	}
	if destination == "" || !stat.IsDir() && strings.HasSuffix(destination, "/") {
		destination += filepath.Base(source)
	}
	if !stat.IsDir() {
		return []*upload{{source: source, path: destination, size: stat.Size()}}, stat.Size(), nil
	}
	err = fs.WalkDir(os.DirFS(source), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		hidden := strings.HasPrefix(entry.Name(), ".")
		if hidden && entry.IsDir() {
			return fs.SkipDir
		}
		if hidden || !entry.Type().IsRegular() {
			return nil
		}
		stat, err := entry.Info()
		if err == nil {
			uploads = append(uploads, &upload{source: filepath.Join(source, name), path: destination + "/" + name, size: stat.Size()})
			total += stat.Size()
		}
		return err
	})
	return uploads, total, err
}
