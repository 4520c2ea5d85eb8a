package storage_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage"
)

func TestOpenRefusesBadURLs(t *testing.T) {
	for url, want := range map[string]string{
		"./files":                           "must start with file://",
		"ftp://u:hunter2@host":              "must start with file://",
		"file://x?cdn_ur=https://a.example": `unknown option "cdn_ur": did you mean cdn_url?`,
		"file://x?cdn_url=a.example":        "cdn_url must be an address",
		"s3://k:hun?ter2@bucket":            "percent-encode",
	} {
		_, err := storage.Open(url)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "ter2")
	}
}

func TestFileURL(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "my files")
	s := newSite(t, " file://"+strings.ReplaceAll(filepath.ToSlash(dir), " ", "%20")+"?cdn_url=https://cdn.example.com/uploads/")
	assert.NoDirExists(t, dir, "nothing is written before the first file")
	assert.Empty(t, s.all())
	assert.Equal(t, dir, s.String())

	assert.Equal(t, "https://cdn.example.com/uploads/a/b%20c.txt", s.put("a/b c.txt", "text", storage.Public(), storage.Class("glacier")).URL)
	path, err := s.LocalPath("a/b c.txt")
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(dir, "a", "b c.txt"), path)
	assert.FileExists(t, path)

	assert.Equal(t, "GLACIER", s.stat("a/b c.txt").Class)
	require.NoError(t, s.SetClass(s.ctx, "a/b c.txt", "STANDARD"))
	assert.Empty(t, s.stat("a/b c.txt").Class)
	_, err = s.PresignDownload(s.ctx, "a/b c.txt", time.Hour)
	assert.ErrorIs(t, err, errors.ErrUnsupported)

	require.NoError(t, os.Truncate(path, 64<<20+1))
	_, err = s.Get(s.ctx, "a/b c.txt")
	assert.ErrorContains(t, err, "over 64 MiB")

	inAFile, err := storage.Open("file://" + filepath.ToSlash(path))
	require.NoError(t, err)
	assert.ErrorContains(t, inAFile.Start(s.ctx), "not a directory")
}

func TestNamedDisks(t *testing.T) {
	s := newSite(t, "")
	require.NoError(t, storage.From(s.ctx).Add("archive", ""))
	file, err := s.Named("archive").Put(s.ctx, "a.txt", strings.NewReader("old"), storage.Public())
	require.NoError(t, err)
	assert.Equal(t, []string{"archive", s.base + "/uploads/a.txt?disk=archive"}, []string{file.Disk, file.URL})
	assert.Equal(t, "old", get(t, file.URL).body)
	assert.Empty(t, s.all())
	assert.Same(t, s.Disk, s.Named("archive").Named(""))

	_, err = s.Named("archve").Get(s.ctx, "a.txt")
	assert.EqualError(t, err, `storage: there is no disk named "archve": did you mean archive?`)
	assert.ErrorContains(t, s.Add("../x", ""), "a disk's name")
	assert.ErrorContains(t, s.Add("archive", "nonsense"), "disk archive: the URL must start")

	require.NoError(t, s.Add("archive", "file://"+filepath.ToSlash(t.TempDir())))
	_, err = s.Named("archive").Get(s.ctx, "a.txt")
	assert.ErrorIs(t, err, storage.ErrNotFound)
	s.Remove("archive")
	assert.ErrorContains(t, s.Named("archive").Check(s.ctx), "no disk named")
}

func TestOutsideAnApp(t *testing.T) {
	ctx := t.Context()
	none := storage.From(ctx)
	_, putErr := none.Named("a").Put(ctx, "a", strings.NewReader(""))
	_, folderErr := none.DeleteFolder(ctx, "a")
	for _, err := range []error{putErr, folderErr, none.Delete(ctx, "a"), none.Add("a", ""), none.Start(ctx)} {
		assert.ErrorContains(t, err, "belongs to no application")
	}

	disk, err := storage.Open("", storage.Folder(t.TempDir()))
	require.NoError(t, err)
	_, err = disk.URL(ctx, "a")
	assert.ErrorContains(t, err, "needs BASE_URL")
}
