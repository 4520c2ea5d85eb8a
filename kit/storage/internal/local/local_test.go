package local_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

func open(t *testing.T, dir string) *storage.Disk {
	disk, err := storage.Open("", storage.Folder(dir))
	require.NoError(t, err)
	return disk
}

func put(t *testing.T, disk *storage.Disk, path, content string, options ...storage.PutOption) {
	_, err := disk.Put(t.Context(), path, strings.NewReader(content), options...)
	assert.NoError(t, err)
}

func isPublic(t *testing.T, disk *storage.Disk, path string) bool {
	file, err := disk.Stat(t.Context(), path)
	require.NoError(t, err)
	return file.Public
}

// This package's tests link no S3 driver.
func TestABucketNamesItsImport(t *testing.T) {
	_, err := storage.Open("r2://key:secret@bucket")
	assert.ErrorContains(t, err, `add import _ "github.com/warlock/warlock/kit/storage/s3"`)
}

func TestABackupKeepsVisibility(t *testing.T) {
	dir, backup := t.TempDir(), t.TempDir()
	put(t, open(t, dir), "a/open", "1", storage.Public())
	put(t, open(t, dir), "a/closed", "2")
	require.NoError(t, os.CopyFS(backup, os.DirFS(dir)))
	assert.True(t, isPublic(t, open(t, backup), "a/open"))
	assert.False(t, isPublic(t, open(t, backup), "a/closed"))
}

// Content without its own record is also what a crash between the two renames leaves.
func TestFilesPutThereByHandArePrivate(t *testing.T) {
	dir := t.TempDir()
	disk := open(t, dir)
	put(t, disk, "replaced", "public", storage.Public())
	for _, name := range []string{"replaced", "app.db"} {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte("secret"), 0o600))
		assert.False(t, isPublic(t, disk, name), name)
		require.NoError(t, disk.SetPublic(t.Context(), name, true))
		assert.True(t, isPublic(t, disk, name), name)
	}
}

func TestLinksDoNotLeadOut(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	secret := filepath.Join(outside, "secret")
	require.NoError(t, os.WriteFile(secret, []byte("x"), 0o600))
	require.NoError(t, os.Symlink(outside, filepath.Join(dir, "folder")))
	require.NoError(t, os.Symlink(secret, filepath.Join(dir, "file")))
	disk := open(t, dir)

	for _, path := range []string{"folder/secret", "file"} {
		_, err := disk.Get(t.Context(), path)
		assert.ErrorIs(t, err, storage.ErrNotFound)
		assert.NoError(t, disk.Delete(t.Context(), path))
	}
	_, err := disk.Put(t.Context(), "folder/new", strings.NewReader("x"))
	assert.Error(t, err)
	for entry, err := range disk.Walk(t.Context(), "") {
		assert.Fail(t, "a link was listed", "%v %v", entry, err)
	}
	left, err := filepath.Glob(filepath.Join(outside, "*"))
	require.NoError(t, err)
	assert.Equal(t, []string{secret}, left)
}

func TestNoTemporaryFileIsLeft(t *testing.T) {
	dir := t.TempDir()
	staging := filepath.Join(dir, ".warlock", "tmp")
	require.NoError(t, os.MkdirAll(staging, 0o700))
	for name, age := range map[string]time.Duration{"abandoned": 25 * time.Hour, "in-use": time.Minute} {
		require.NoError(t, os.WriteFile(filepath.Join(staging, name), nil, 0o600))
		require.NoError(t, os.Chtimes(filepath.Join(staging, name), time.Time{}, time.Now().Add(-age)))
	}
	disk := open(t, dir)
	put(t, disk, "a/b.txt", "x", storage.KeepExisting())
	_, err := disk.Put(t.Context(), "c.txt", iotest.ErrReader(io.ErrClosedPipe))
	assert.ErrorIs(t, err, io.ErrClosedPipe)
	_, err = disk.Put(t.Context(), "a", strings.NewReader("x"))
	assert.ErrorIs(t, err, storage.ErrExists)
	assert.Panics(t, func() { _, _ = disk.Put(t.Context(), "d.txt", (*strings.Reader)(nil)) })

	left, err := filepath.Glob(filepath.Join(staging, "*"))
	require.NoError(t, err)
	assert.Equal(t, []string{filepath.Join(staging, "in-use")}, left)
}

// Two disks on one folder share no lock, as two processes do not.
func TestPrivateContentIsNeverPublicWhileItIsReplaced(t *testing.T) {
	dir := t.TempDir()
	reader := open(t, dir)
	put(t, reader, "a", "public", storage.Public())
	var writers sync.WaitGroup
	for content, options := range map[string][]storage.PutOption{"public": {storage.Public()}, "secret": nil} {
		disk := open(t, dir)
		writers.Go(func() {
			for range 40 {
				put(t, disk, "a", content, options...)
			}
		})
	}
	done := make(chan struct{})
	go func() { writers.Wait(); close(done) }()
	defer func() { <-done }()
	for {
		content, file, err := reader.Open(t.Context(), "a")
		require.NoError(t, err)
		data, err := io.ReadAll(content)
		require.NoError(t, err)
		require.NoError(t, content.Close())
		require.True(t, string(data) == "public" || string(data) == "secret" && !file.Public, "%q, public: %t", data, file.Public)
		select {
		case <-done:
			return
		default:
		}
	}
}

func TestPutsAndDeletesShareAFolder(t *testing.T) {
	disk := open(t, t.TempDir())
	var workers sync.WaitGroup
	for _, name := range []string{"a", "b", "c", "d"} {
		workers.Go(func() {
			for range 30 {
				put(t, disk, "x/y/"+name, name)
				assert.NoError(t, disk.Delete(t.Context(), "x/y/"+name))
			}
		})
	}
	workers.Wait()
}

func TestAListingDescribesEachFileAsItIsWhenItsTurnComes(t *testing.T) {
	disk := open(t, t.TempDir())
	for _, name := range []string{"a/1", "a/2", "a/3"} {
		put(t, disk, name, "x")
	}
	sizes := map[string]int64{}
	for entry, err := range disk.Walk(t.Context(), "") {
		require.NoError(t, err)
		if sizes[entry.Path] = entry.Size; entry.Path == "a/1" {
			require.NoError(t, disk.Delete(t.Context(), "a/2"))
			put(t, disk, "a/3", "longer")
		}
	}
	assert.Equal(t, map[string]int64{"a/1": 1, "a/3": 6}, sizes)
}

func TestAListingEndsWithItsContext(t *testing.T) {
	disk := open(t, t.TempDir())
	put(t, disk, "1", "x")
	put(t, disk, "2", "x")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var results []error
	for _, err := range disk.List(ctx, "") {
		results = append(results, err)
		cancel()
	}
	require.Len(t, results, 2)
	assert.ErrorIs(t, results[1], context.Canceled)
}
