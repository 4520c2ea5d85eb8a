package s3

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/warlock/warlock/internal/outage"
)

// checkTimeout keeps a silent server from holding up a start for minutes.
const checkTimeout = 10 * time.Second

func (b *bucket) Check(ctx context.Context) error {
	// Asked apart, since a machine without a role would look like a bucket that is away.
	if _, err := b.core.GetCreds(); err != nil {
		return fmt.Errorf("no credentials were found: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	err := b.listOne(ctx)
	if isOutage(err) {
		return &outage.Error{Cause: err}
	}
	return err
}

// listOne is what a key that is confined to the prefix may do, and a refusal of it comes with its reason.
func (b *bucket) listOne(ctx context.Context) error {
	for object := range b.core.ListObjectsIter(ctx, b.bucket, minio.ListObjectsOptions{Prefix: b.prefix, MaxKeys: 1}) {
		return translate(object.Err)
	}
	return ctx.Err()
}

func isOutage(err error) bool {
	if answer, ok := errors.AsType[minio.ErrorResponse](err); ok {
		status := answer.StatusCode
		return status == http.StatusTooManyRequests || status >= http.StatusInternalServerError && status != http.StatusNotImplemented
	}
	if _, unanswered := errors.AsType[*url.Error](err); unanswered {
		return !outage.Misdirected(err) && !errors.Is(err, http.ErrSchemeMismatch)
	}
	return errors.Is(err, context.DeadlineExceeded)
}
