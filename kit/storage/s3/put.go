package s3

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	// partBytes is the same for every part, as R2 requires.
	partBytes    = 8 << 20
	maxParts     = 10_000
	abortTimeout = 10 * time.Second
)

// Put holds at most two parts in memory. The client's own Put would take a
// reader's io.ErrUnexpectedEOF for its end, and store half a file.
func (b *bucket) Put(ctx context.Context, path string, content io.Reader, a driver.Attributes, keep bool) (driver.Info, error) {
	headers, err := b.headers(a)
	if err != nil {
		return driver.Info{}, err
	}
	// Asking first saves the transfer, and covers servers that ignore the condition.
	if keep {
		if _, err := b.head(ctx, path); !errors.Is(err, driver.ErrNotFound) {
			return driver.Info{}, cmp.Or(err, error(driver.ErrExists))
		}
	}
	hash := sha256.New()
	content = io.TeeReader(driver.Until(ctx, content), hash)
	first, err := io.ReadAll(io.LimitReader(content, partBytes))
	if err != nil {
		return driver.Info{}, err
	}

	info := driver.Info{Attributes: a, Size: int64(len(first))}
	if len(first) < partBytes {
		info.ETag, err = commit(keep, headers, func(options minio.PutObjectOptions) (minio.UploadInfo, error) {
			return b.core.PutObject(ctx, b.bucket, b.prefix+path, bytes.NewReader(first), info.Size, "", hex.EncodeToString(hash.Sum(nil)), options)
		})
	} else {
		info.ETag, err = b.inParts(ctx, path, putOptions(headers), keep, func(id string) (parts []minio.CompletePart, err error) {
			parts, info.Size, err = b.sendParts(ctx, path, id, first, content)
			return parts, err
		})
	}
	info.Modified, info.SHA256 = time.Now(), hex.EncodeToString(hash.Sum(nil))
	return info, err
}

// commit sends the request that makes an object appear, and returns its ETag.
func commit(keep bool, headers map[string]string, send func(minio.PutObjectOptions) (minio.UploadInfo, error)) (string, error) {
	options := putOptions(headers)
	if keep {
		options.SetMatchETagExcept("*")
	}
	stored, err := send(options)
	switch code := minio.ToErrorResponse(err).Code; {
	case keep && (code == minio.PreconditionFailed || code == "ConditionalRequestConflict"):
		return "", driver.ErrExists
	case keep && hasStatus(err, http.StatusNotImplemented):
		return commit(false, headers, send)
	}
	return stored.ETag, translate(err)
}

// inParts makes an object of the parts that send uploads, or leaves none of them behind.
func (b *bucket) inParts(ctx context.Context, path string, options minio.PutObjectOptions, keep bool,
	send func(uploadID string) ([]minio.CompletePart, error),
) (etag string, err error) {
	id, err := b.core.NewMultipartUpload(ctx, b.bucket, b.prefix+path, options)
	if err != nil {
		return "", translate(err)
	}
	complete := false
	defer func() {
		if !complete {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
			defer cancel()
			_ = b.core.AbortMultipartUpload(ctx, b.bucket, b.prefix+path, id)
		}
	}()
	parts, err := send(id)
	if err != nil {
		return "", translate(err)
	}
	etag, err = commit(keep, nil, func(options minio.PutObjectOptions) (minio.UploadInfo, error) {
		return b.core.CompleteMultipartUpload(ctx, b.bucket, b.prefix+path, id, parts, options)
	})
	complete = err == nil
	return etag, err
}

// sendParts reads each part while the one before it is being sent.
func (b *bucket) sendParts(ctx context.Context, path, id string, part []byte, rest io.Reader) (parts []minio.CompletePart, size int64, err error) {
	spare := make([]byte, partBytes)
	for len(part) > 0 {
		if len(parts) == maxParts {
			return nil, 0, errors.New("the file is over 78 GiB")
		}
		sent := make(chan error, 1)
		go func() {
			sum := sha256.Sum256(part)
			stored, err := b.core.PutObjectPart(ctx, b.bucket, b.prefix+path, id, len(parts)+1, bytes.NewReader(part), int64(len(part)),
				minio.PutObjectPartOptions{Sha256Hex: hex.EncodeToString(sum[:]), DisableContentSha256: true})
			parts = append(parts, minio.CompletePart{PartNumber: len(parts) + 1, ETag: stored.ETag})
			sent <- err
		}()
		var n int
		var readErr error
		if len(part) == partBytes {
			n, readErr = fill(spare, rest)
		}
		if err := cmp.Or(readErr, <-sent); err != nil {
			return nil, 0, err
		}
		size += int64(len(part))
		part, spare = spare[:n], part
	}
	return parts, size, nil
}

// fill is io.ReadFull for which only the reader's own failure is an error.
func fill(buffer []byte, r io.Reader) (n int, err error) {
	for n < len(buffer) && err == nil {
		var read int
		read, err = r.Read(buffer[n:])
		n += read
	}
	if err == io.EOF {
		err = nil
	}
	return n, err
}
