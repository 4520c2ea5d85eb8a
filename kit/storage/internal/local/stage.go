package local

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"time"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	stagingFolder = driver.Reserved + "/tmp"
	// abandonedAfter is how long a temporary file must have lain untouched to
	// count as left by a process that died.
	abandonedAfter = 24 * time.Hour
)

// stage writes a temporary file through to the device and returns its name.
func (r root) stage(ctx context.Context, write func(io.Writer) error) (string, error) {
	if err := r.MkdirAll(stagingFolder, folderMode); err != nil {
		return "", err
	}
	name := stagingFolder + "/" + rand.Text()
	file, err := r.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return "", err
	}
	complete := false
	defer func() { // Also when the content's reader panics.
		if !complete {
			_ = file.Close()
			r.discard(name)
		}
	}()
	if err := write(file); err != nil {
		return "", err
	}
	if err := errors.Join(file.Sync(), file.Close(), ctx.Err()); err != nil {
		return "", err
	}
	complete = true
	return name, nil
}

func (r root) discard(staged string) { _ = r.Remove(staged) }

// sweep removes abandoned temporary files.
func (r root) sweep() {
	entries, _ := fs.ReadDir(r.FS(), stagingFolder)
	for _, entry := range entries {
		if stat, err := entry.Info(); err == nil && time.Since(stat.ModTime()) > abandonedAfter {
			r.discard(stagingFolder + "/" + entry.Name())
		}
	}
}
