package upload

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"strings"

	"github.com/warlock/warlock/http/upload/internal/filename"
	"github.com/warlock/warlock/http/upload/internal/sniff"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/storage"
)

const suffixLength = 8

var folderMarks = strings.NewReplacer("/", "_", `\`, "_")

// Save stores the file in a folder of the app's disk. Without options it is
// private, has a name that nobody can guess, and is byte for byte what was sent.
// It replaces no file unless it is told to.
func (f *File) Save(ctx context.Context, folder string, options ...Option) (storage.File, error) {
	var s settings
	for _, option := range options {
		option(&s)
	}
	kind, err := f.detect()
	if err != nil {
		return storage.File{}, err
	}
	var content io.ReadSeeker
	if s.process && strings.HasPrefix(kind.MediaType, "image/") && kind.MediaType != svgType {
		var processed bytes.Buffer
		info, err := f.Image().With(s.steps...).Encode(ctx, &processed)
		if err != nil {
			return storage.File{}, err
		}
		content, kind = bytes.NewReader(processed.Bytes()), sniff.Kind{MediaType: info.Format.ContentType(), Extension: info.Format.Extension()}
	} else {
		file, err := f.Open()
		if err != nil {
			return storage.File{}, err
		}
		defer func() { _ = file.Close() }()
		content = file
	}

	// Not path.Join, which would follow a ".." that the disk is there to refuse.
	folder += "/"
	if s.dateLayout != "" {
		app := ambient.From(ctx).App
		folder += app.Now().In(app.Location()).Format(s.dateLayout) + "/"
	}
	disk, stem, store := storage.From(ctx).Named(s.disk), s.stem(f, kind), s.putOptions(kind)
	saved, err := disk.Put(ctx, folder+filename.Join(stem, kind.Extension), content, store...)
	if s.naming != original || !errors.Is(err, storage.ErrExists) {
		return saved, err
	}
	if _, err := content.Seek(0, io.SeekStart); err != nil {
		return storage.File{}, err
	}
	return disk.Put(ctx, folder+filename.Join(stem+"-"+randomName()[:suffixLength], kind.Extension), content, store...)
}

// randomName has 130 bits, in one case, since some file systems know only one.
func randomName() string { return strings.ToLower(rand.Text()) }

func (s settings) stem(f *File, kind sniff.Kind) string {
	switch s.naming {
	case original:
		return filename.Stem(s.prefix + f.stem)
	case given:
		// "logo.png" loses its extension, and "v1.2" keeps its end.
		// Its folders stay in the name, or "7/a.png" and "8/a.png" would be one file.
		if stem, extension := filename.Split(folderMarks.Replace(s.name)); extension != "" && (extension == kind.Extension || sniff.IsKnown(extension)) {
			return filename.Stem(s.prefix + stem)
		}
		return filename.Stem(s.prefix + s.name)
	}
	// A long prefix is cut, never the random part.
	name := randomName()
	return strings.TrimSuffix(filename.Stem(s.prefix+name), name) + name
}

func (s settings) putOptions(kind sniff.Kind) []storage.PutOption {
	contentType := kind.MediaType
	if kind.Charset != "" {
		contentType += "; charset=" + kind.Charset
	}
	options := append([]storage.PutOption{storage.ContentType(contentType)}, s.store...)
	if !s.overwrite {
		options = append(options, storage.KeepExisting())
	}
	return options
}
