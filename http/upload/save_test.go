package upload_test

import (
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/upload"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/storage"
)

func TestNames(t *testing.T) {
	ctx, f := newApp(t, ""), fileOf(t, "My Scan.PDF", pdf)
	for want, options := range map[string][]upload.Option{
		`^docs/[a-z2-7]{26}\.pdf$`:              nil,
		`^docs/My Scan\.pdf$`:                   {upload.OriginalName()},
		`^docs/report\.pdf$`:                    {upload.Name("report")},
		`^docs/logo\.pdf$`:                      {upload.Name("logo.png")},
		`^docs/v1\.2\.pdf$`:                     {upload.Name("v1.2")},
		`^docs/_\.\._x\.pdf$`:                   {upload.Name("../../x")},
		`^docs/u7_avatar\.pdf$`:                 {upload.Name("u7/avatar.png")},
		`^docs/2031/03/10/u7-[a-z2-7]{26}\.pdf`: {upload.DateFolder("2006/01/02"), upload.Prefix("u7-")},
		`^docs/p{200}[a-z2-7]{26}\.pdf$`:        {upload.Prefix(strings.Repeat("p", 300))},
	} {
		saved, err := f.Save(ctx, "docs", options...)
		require.NoError(t, err)
		assert.Regexp(t, want, saved.Path)
		assert.Equal(t, []any{"application/pdf", int64(len(pdf)), false}, []any{saved.ContentType, saved.Size, saved.Public})
	}
	_, err := f.Save(ctx, "users/../admin")
	assert.ErrorIs(t, err, storage.ErrBadPath)
}

func TestNothingIsOverwrittenUnlessAsked(t *testing.T) {
	ctx := newApp(t, "")
	disk := storage.From(ctx)
	var savers sync.WaitGroup
	for _, content := range []string{"one", "two", "three"} {
		f := fileOf(t, "a.txt", content)
		savers.Go(func() {
			saved, err := f.Save(ctx, "", upload.OriginalName())
			assert.NoError(t, err)
			assert.Regexp(t, `^a(-[a-z2-7]{8})?\.txt$`, saved.Path)
		})
	}
	savers.Wait()
	var contents []string
	for entry, err := range disk.Walk(ctx, "") {
		require.NoError(t, err)
		data, err := disk.Get(ctx, entry.Path)
		require.NoError(t, err)
		contents = append(contents, string(data))
	}
	assert.ElementsMatch(t, []string{"one", "two", "three"}, contents)

	f := fileOf(t, "b.txt", "new")
	_, err := f.Save(ctx, "", upload.Name("a"))
	assert.ErrorIs(t, err, storage.ErrExists)
	_, err = f.Save(ctx, "", upload.Name("a"), upload.Overwrite())
	require.NoError(t, err)
	data, err := disk.Get(ctx, "a.txt")
	require.NoError(t, err)
	assert.Equal(t, "new", string(data))
}

func TestDiskAndItsOptions(t *testing.T) {
	ctx := newApp(t, "")
	require.NoError(t, storage.From(ctx).Add("archive", ""))
	saved, err := fileOf(t, "a.csv", "\xff\xfea\x00").Save(ctx, "", upload.Disk("archive"), upload.Public(), upload.Storage(storage.CacheControl("max-age=9")))
	require.NoError(t, err)
	stored, err := storage.From(ctx).Named("archive").Stat(ctx, saved.Path)
	require.NoError(t, err)
	assert.Equal(t, []any{true, "max-age=9", "text/csv; charset=utf-16le"}, []any{stored.Public, stored.CacheControl, stored.ContentType})
}

func TestProcess(t *testing.T) {
	ctx := newApp(t, "")
	save := func(f *upload.File, options ...upload.Option) (storage.File, string) {
		saved, err := f.Save(ctx, "", options...)
		require.NoError(t, err)
		data, err := storage.From(ctx).Get(ctx, saved.Path)
		require.NoError(t, err)
		return saved, string(data)
	}
	photo := fileOf(t, "photo.jpeg", sidewaysPhoto())

	_, data := save(photo)
	assert.Equal(t, sidewaysPhoto(), data)
	_, data = save(photo, upload.Process())
	assert.NotContains(t, data, "GPS")

	saved, data := save(photo, upload.OriginalName(), upload.Process(image.Resize{Width: 20}, image.PNG))
	assert.Equal(t, []string{"photo.png", "image/png"}, []string{saved.Path, saved.ContentType})
	info, err := image.FromBytes([]byte(data)).Info()
	require.NoError(t, err)
	assert.Equal(t, image.Info{Format: image.PNG, Width: 20, Height: 30}, info)

	for name, content := range map[string]string{"a.pdf": pdf, "a.svg": svg} {
		_, data = save(fileOf(t, name, content), upload.Process(image.Resize{Width: 20}))
		assert.Equal(t, content, data)
	}
	for content, want := range map[string]error{heic: image.ErrUnsupported, hugePNG(): image.ErrTooManyPixels, picture(image.PNG, 9, 9)[:45]: image.ErrUnreadable} {
		_, err = fileOf(t, "a", content).Save(ctx, "refused", upload.Process())
		assert.ErrorIs(t, err, want)
	}
	for entry, err := range storage.From(ctx).Walk(ctx, "refused") {
		assert.Fail(t, "a refused image was stored", "%s %v", entry.Path, err)
	}
}

func TestAFileThatIsNotThere(t *testing.T) {
	ctx := newApp(t, "")
	_, err := (*upload.File)(nil).Save(ctx, "")
	assert.ErrorContains(t, err, "no file was sent")
	var none *upload.File
	assert.Equal(t, []any{"", int64(0), "", ""}, []any{none.Name(), none.Size(), none.ContentType(), none.Extension()})
	_, err = none.Image().Info()
	assert.ErrorContains(t, err, "no file was sent")
	_, err = upload.FromFile(t.TempDir())
	assert.ErrorContains(t, err, "is not a file")

	f := fileOf(t, "a.txt", "x")
	content, err := f.Open()
	require.NoError(t, err)
	require.NoError(t, content.Close())
	require.NoError(t, os.Remove(content.Name()))
	_, err = f.Save(ctx, "")
	assert.ErrorContains(t, err, "save it before its request ends")
}
