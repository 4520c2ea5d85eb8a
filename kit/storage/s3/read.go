package s3

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"net/http"
	"strings"
	"sync"

	"github.com/minio/minio-go/v7"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

var errReplaced = errors.New("the file was replaced while it was in use")

func (b *bucket) head(ctx context.Context, path string) (minio.ObjectInfo, error) {
	object, err := b.core.StatObject(ctx, b.bucket, b.prefix+path, minio.StatObjectOptions{})
	return object, translate(err)
}

func (b *bucket) Stat(ctx context.Context, path string) (driver.Info, error) {
	object, err := b.head(ctx, path)
	return infoOf(object), err
}

func (b *bucket) Open(ctx context.Context, path string) (io.ReadSeekCloser, driver.Info, error) {
	info, err := b.Stat(ctx, path)
	if err != nil {
		return nil, info, err
	}
	return &reader{size: info.Size, request: func(offset int64) (io.ReadCloser, error) {
		var options minio.GetObjectOptions
		options.Set("If-Match", `"`+info.ETag+`"`)
		if offset > 0 {
			options.Set("Range", fmt.Sprintf("bytes=%d-", offset))
		}
		body, _, _, err := b.core.GetObject(ctx, b.bucket, b.prefix+path, options)
		if hasStatus(err, http.StatusPreconditionFailed) {
			return nil, errReplaced
		}
		return body, translate(err)
	}}, info, nil
}

// reader asks for content only when it is read, from where it was last sought.
// The client's own needs a goroutine, and a request for each seek.
type reader struct {
	request      func(offset int64) (io.ReadCloser, error)
	body         io.ReadCloser
	offset, size int64
	// mu is for net/http, which may close a reader that it is still sending ranges from.
	mu     sync.Mutex
	closed bool
}

func (r *reader) Read(p []byte) (n int, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.closed:
		return 0, fs.ErrClosed
	case r.offset >= r.size:
		return 0, io.EOF
	case r.body == nil:
		if r.body, err = r.request(r.offset); err != nil {
			return 0, err
		}
	}
	n, err = r.body.Read(p)
	r.offset += int64(n)
	return n, err
}

func (r *reader) Seek(offset int64, whence int) (int64, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch whence {
	case io.SeekCurrent:
		offset += r.offset
	case io.SeekEnd:
		offset += r.size
	}
	if offset < 0 {
		return 0, errors.New("seek before the start of the file")
	}
	if offset != r.offset {
		r.offset = offset
		r.hangUp()
	}
	return offset, nil
}

func (r *reader) Close() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	r.hangUp()
	return nil
}

func (r *reader) hangUp() {
	if r.body != nil {
		_ = r.body.Close()
		r.body = nil
	}
}

func (b *bucket) List(ctx context.Context, folder string, deep bool) iter.Seq2[driver.Entry, error] {
	prefix := b.prefix
	if folder != "" {
		prefix += folder + "/"
	}
	return func(yield func(driver.Entry, error) bool) {
		for object := range b.core.ListObjectsIter(ctx, b.bucket, minio.ListObjectsOptions{Prefix: prefix, Recursive: deep}) {
			if object.Err != nil {
				yield(driver.Entry{}, translate(object.Err))
				return
			}
			path, isFolder := strings.CutSuffix(strings.TrimPrefix(object.Key, b.prefix), "/")
			entry := driver.Entry{Path: path, Folder: isFolder}
			if !isFolder {
				entry.Size, entry.Modified = object.Size, object.LastModified
			} else if deep || object.Key == prefix {
				continue // The empty object by which consoles mark a folder.
			}
			if !yield(entry, nil) {
				return
			}
		}
		// The client ends a cancelled listing as if it were complete.
		if err := ctx.Err(); err != nil {
			yield(driver.Entry{}, err)
		}
	}
}
