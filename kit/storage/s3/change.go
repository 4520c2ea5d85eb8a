package s3

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// maxCopyBytes is the most that S3 takes or copies in one request.
const maxCopyBytes = 5 << 30

func (b *bucket) Copy(ctx context.Context, from, to string) (driver.Info, error) {
	return b.copy(ctx, from, to, func(*driver.Attributes) {})
}

// Update copies the object onto itself, which is S3's only way to change metadata.
func (b *bucket) Update(ctx context.Context, path string, change func(*driver.Attributes)) error {
	_, err := b.copy(ctx, path, path, change)
	return err
}

func (b *bucket) Move(ctx context.Context, from, to string) (driver.Info, error) {
	info, err := b.Copy(ctx, from, to)
	if err != nil {
		return info, err
	}
	return info, b.Delete(ctx, []string{from})
}

// copy sends every attribute again, since S3 carries over neither the ACL nor
// the storage class, and only for the content that they were read with.
func (b *bucket) copy(ctx context.Context, from, to string, change func(*driver.Attributes)) (driver.Info, error) {
	source, err := b.head(ctx, from)
	if err != nil {
		return driver.Info{}, err
	}
	info := infoOf(source)
	change(&info.Attributes)
	own, err := b.headers(info.Attributes)
	if err != nil {
		return driver.Info{}, err
	}
	headers := foreignHeaders(source)
	maps.Copy(headers, own)
	unchanged := map[string]string{"X-Amz-Copy-Source-If-Match": `"` + source.ETag + `"`}

	if source.Size > b.copyBytes {
		info.ETag, err = b.inParts(ctx, to, headers, false, func(id string) ([]minio.CompletePart, error) {
			return b.copyParts(ctx, from, to, id, source.Size, unchanged)
		})
	} else {
		maps.Copy(headers, unchanged)
		headers["X-Amz-Metadata-Directive"] = "REPLACE"
		var stored minio.ObjectInfo
		stored, err = b.core.CopyObject(ctx, b.bucket, b.prefix+from, b.bucket, b.prefix+to, headers, minio.CopySrcOptions{}, minio.PutObjectOptions{})
		info.ETag, err = stored.ETag, translate(err)
	}
	switch {
	case hasStatus(err, http.StatusPreconditionFailed):
		err = errReplaced
	// S3 reports a copy that fails late in the body of a 200, which the client passes over.
	case err == nil && info.ETag == "":
		err = errors.New("the server did not finish the copy")
	}
	info.Modified = time.Now()
	return info, err
}

func (b *bucket) copyParts(ctx context.Context, from, to, id string, size int64, headers map[string]string) (parts []minio.CompletePart, err error) {
	for offset := int64(0); offset < size; offset += b.copyBytes {
		part, err := b.core.CopyObjectPart(ctx, b.bucket, b.prefix+from, b.bucket, b.prefix+to, id,
			len(parts)+1, offset, min(b.copyBytes, size-offset), headers)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

func (b *bucket) Delete(ctx context.Context, paths []string) error {
	if len(paths) == 1 {
		return unlessGone(b.core.RemoveObject(ctx, b.bucket, b.prefix+paths[0], minio.RemoveObjectOptions{}))
	}
	results, err := b.core.RemoveObjectsWithIter(ctx, b.bucket, func(yield func(minio.ObjectInfo) bool) {
		for _, path := range paths {
			if !yield(minio.ObjectInfo{Key: b.prefix + path}) {
				return
			}
		}
	}, minio.RemoveObjectsOptions{})
	if err != nil {
		return err
	}
	var first error
	for result := range results {
		if err := unlessGone(result.Err); err != nil && first == nil {
			first = fmt.Errorf("object %q: %w", result.ObjectName, err)
		}
	}
	return cmp.Or(first, ctx.Err())
}

func unlessGone(err error) error {
	if err = translate(err); errors.Is(err, driver.ErrNotFound) {
		return nil
	}
	return err
}
