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

// S3 reports a copy that fails late in the body of a 200. The client passes that
// over, and returns no ETag.
var errUnfinished = errors.New("the server did not finish the copy")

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

// copy sends every attribute again, since S3 carries over neither the ACL, the
// storage class nor the encryption, and only for the content that they were read with.
func (b *bucket) copy(ctx context.Context, from, to string, change func(*driver.Attributes)) (driver.Info, error) {
	source, err := b.head(ctx, from)
	if err != nil {
		return driver.Info{}, err
	}
	info := infoOf(source)
	change(&info.Attributes)
	headers, err := b.headers(info.Attributes)
	if err != nil {
		return driver.Info{}, err
	}
	carryOver(headers, source)
	unchanged := map[string]string{"X-Amz-Copy-Source-If-Match": `"` + source.ETag + `"`}

	if source.Size > b.copyBytes {
		info.ETag, err = b.copyInParts(ctx, source, from, to, headers, unchanged)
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
	case err == nil && info.ETag == "":
		err = errUnfinished
	}
	info.Modified = time.Now()
	return info, err
}

// copyInParts also sets the tags, which only a copy in one request inherits.
func (b *bucket) copyInParts(ctx context.Context, source minio.ObjectInfo, from, to string, headers, unchanged map[string]string) (string, error) {
	options := putOptions(headers)
	if source.UserTagCount > 0 {
		tags, err := b.core.GetObjectTagging(ctx, b.bucket, b.prefix+from, minio.GetObjectTaggingOptions{})
		if err != nil {
			return "", translate(err)
		}
		options.UserTags = tags.ToMap()
	}
	return b.inParts(ctx, to, options, false, func(id string) (parts []minio.CompletePart, err error) {
		for offset := int64(0); offset < source.Size; offset += b.copyBytes {
			part, err := b.core.CopyObjectPart(ctx, b.bucket, b.prefix+from, b.bucket, b.prefix+to, id,
				len(parts)+1, offset, min(b.copyBytes, source.Size-offset), unchanged)
			if err != nil || part.ETag == "" {
				return nil, cmp.Or(err, errUnfinished)
			}
			parts = append(parts, part)
		}
		return parts, nil
	})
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
