package storage_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/warlock/warlock/kit/storage"
)

func TestBadPaths(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("ok", "x")
		for _, path := range []string{
			"", "/", ".", "a/", "../x", "a/../../x", "a/../b", `a\b`, "a\x00b", "a\nb", "\xff", ".warlock/records/x", "/./.WARLOCK./x",
			strings.Repeat("a", 256), strings.Repeat("a/", 400) + "b",
		} {
			_, putErr := s.Put(s.ctx, path, strings.NewReader("x"))
			_, getErr := s.Get(s.ctx, path)
			_, moveErr := s.Move(s.ctx, "ok", path)
			_, copyErr := s.Copy(s.ctx, path, "ok")
			_, urlErr := s.URL(s.ctx, path)
			for _, err := range []error{putErr, getErr, moveErr, copyErr, urlErr, s.Delete(s.ctx, "ok", path), s.SetPublic(s.ctx, path, true)} {
				assert.ErrorIs(t, err, storage.ErrBadPath, "%q", path)
			}
		}
		assert.Equal(t, []string{"ok"}, s.all())
	})
}

func TestOddNamesSurviveEveryOperation(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for _, name := range []string{"تقرير 1.pdf", "a+b c.txt", "100%.txt", "a%20b", "why?#1&x=;.txt", `<"it's">`, "a..b", strings.Repeat("é", 127)} {
			s.put("in/"+name, name, storage.Public())
			moved, err := s.Move(s.ctx, "in/"+name, "out/"+name)
			require.NoError(t, err, name)
			assert.Equal(t, []string{"out/" + name}, s.all())
			assert.Equal(t, name, get(t, moved.URL).body)
			require.NoError(t, s.Delete(s.ctx, moved.Path, "missing"))
			assert.Empty(t, s.all())
		}
	})
}

func TestCopyMoveAndDelete(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		s.put("a/open", "1", storage.Public(), storage.ContentType("text/x-a"), storage.CacheControl("max-age=5"), storage.DownloadName("é.txt"))
		s.put("a/closed", "2")

		copied, err := s.Copy(s.ctx, "a/open", "b/copy")
		require.NoError(t, err)
		moved, err := s.Move(s.ctx, "a/open", "c/d/moved")
		require.NoError(t, err)
		for _, f := range []storage.File{copied, s.stat("b/copy"), moved, s.stat("c/d/moved")} {
			assert.Equal(t, []any{true, "text/x-a", "max-age=5", "é.txt", int64(1)}, []any{f.Public, f.ContentType, f.CacheControl, f.DownloadName, f.Size})
		}

		_, err = s.Move(s.ctx, "a/closed", "/a/closed")
		require.NoError(t, err)
		_, err = s.Move(s.ctx, "a/closed", "b/copy")
		require.NoError(t, err)
		assert.False(t, s.stat("b/copy").Public, "a private file stays private over a public one")
		assert.Equal(t, "2", s.text("b/copy"))

		_, err = s.Copy(s.ctx, "a/open", "x")
		assert.ErrorIs(t, err, storage.ErrNotFound)
		_, err = s.Move(s.ctx, "b", "x")
		assert.ErrorIs(t, err, storage.ErrNotFound)
		for _, clash := range []string{"b", "b/copy/x"} {
			_, err = s.Put(s.ctx, clash, strings.NewReader("x"))
			assert.ErrorIs(t, err, storage.ErrExists, clash)
		}

		require.NoError(t, s.Delete(s.ctx, "c/d/moved"))
		require.NoError(t, s.Delete(s.ctx, "c/d/moved"))
		require.NoError(t, s.Delete(s.ctx))
		assert.Equal(t, []string{"b/"}, paths(t, s.List(s.ctx, "")), "a folder goes with its last file")
	})
}

func TestFolders(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		for _, path := range []string{"a/1", "a/b/2", "a/b/c/3", "ab/4", "5"} {
			s.put(path, path, storage.Public())
		}
		assert.ElementsMatch(t, []string{"a/", "ab/", "5"}, paths(t, s.List(s.ctx, "/")))
		assert.ElementsMatch(t, []string{"a/1", "a/b/"}, paths(t, s.List(s.ctx, "a/")))
		assert.ElementsMatch(t, []string{"a/1", "a/b/2", "a/b/c/3"}, paths(t, s.Walk(s.ctx, "a")))
		assert.Empty(t, paths(t, s.Walk(s.ctx, "none")))
		assert.Empty(t, paths(t, s.List(s.ctx, "5")))
		for entry, err := range s.Walk(s.ctx, "a") {
			require.NoError(t, err)
			assert.EqualValues(t, len(entry.Path), entry.Size)
			assert.False(t, entry.Modified.IsZero())
			break
		}

		count := func(n int, err error) int { t.Helper(); require.NoError(t, err); return n }
		assert.Equal(t, 3, count(s.CopyFolder(s.ctx, "a", "x/y")))
		assert.Equal(t, 2, count(s.MoveFolder(s.ctx, "x/y/b", "")))
		assert.Equal(t, 3, count(s.DeleteFolder(s.ctx, "a")))
		assert.Equal(t, 0, count(s.DeleteFolder(s.ctx, "a")))
		assert.ElementsMatch(t, []string{"x/y/1", "2", "c/3", "ab/4", "5"}, s.all())
		assert.Equal(t, "a/b/c/3", get(t, s.base+"/uploads/c/3").body)

		_, err := s.CopyFolder(s.ctx, "x", "x/y")
		assert.ErrorIs(t, err, storage.ErrBadPath)
		_, err = s.DeleteFolder(s.ctx, "/")
		assert.ErrorIs(t, err, storage.ErrBadPath)
		ended, cancel := context.WithCancel(s.ctx)
		cancel()
		_, err = s.DeleteFolder(ended, "x")
		assert.ErrorIs(t, err, context.Canceled)
		assert.Len(t, s.all(), 5)
	})
}

func TestListingPastAThousand(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		var want []string
		var writers errgroup.Group
		writers.SetLimit(16)
		for i := range 1010 {
			path := fmt.Sprintf("many/%04d.txt", i)
			want = append(want, path)
			writers.Go(func() error { _, err := s.Put(s.ctx, path, strings.NewReader("")); return err })
		}
		require.NoError(t, writers.Wait())
		assert.ElementsMatch(t, want, paths(t, s.List(s.ctx, "many")))
		deleted, err := s.DeleteFolder(s.ctx, "many")
		require.NoError(t, err)
		assert.Equal(t, 1010, deleted)
		assert.Empty(t, s.all())
	})
}

func TestHooks(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		var log []string
		forbidden := errors.New("forbidden")
		s.Hook(storage.Hooks{Before: func(_ context.Context, e storage.Event) error {
			log = append(log, fmt.Sprintf("before %s %s>%s:%s", e.Op, e.From, e.Disk, e.Path))
			if e.Op == storage.OpDelete && e.Path == "keep" {
				return forbidden
			}
			return nil
		}})
		s.Hook(storage.Hooks{After: func(_ context.Context, e storage.Event) {
			log = append(log, fmt.Sprintf("after %s %d", e.Op, e.File.Size))
		}})
		require.NoError(t, s.Add("other", ""))

		s.put("f/a", "123")
		_, copyErr := s.Copy(s.ctx, "f/a", "keep")
		_, moveErr := s.MoveFolder(s.ctx, "f", "g")
		_, deleteErr := s.DeleteFolder(s.ctx, "g")
		_, otherErr := s.Named("other").Put(s.ctx, "z", strings.NewReader("1"))
		require.NoError(t, errors.Join(copyErr, moveErr, deleteErr, otherErr))
		_, err := s.Copy(s.ctx, "none", "x")
		assert.ErrorIs(t, err, storage.ErrNotFound)
		assert.ErrorIs(t, s.Delete(s.ctx, "keep"), forbidden)

		assert.Equal(t, []string{
			"before put >:f/a", "after put 3", "before copy f/a>:keep", "after copy 3", "before move f/a>:g/a", "after move 3",
			"before delete >:g/a", "after delete 0", "before put >other:z", "after put 1", "before copy none>:x", "before delete >:keep",
		}, log)
		assert.Equal(t, []string{"keep"}, s.all())
	})
}
