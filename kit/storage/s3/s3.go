// Package s3 adds buckets to [github.com/warlock/warlock/kit/storage].
// Import it for its effect:
//
//	import _ "github.com/warlock/warlock/kit/storage/s3"
//
// These URLs then open, each with an optional folder after the bucket:
//
//	s3://KEY:SECRET@bucket?region=eu-west-1
//	s3://KEY:SECRET@bucket?endpoint=https://s3.example.com
//	r2://KEY:SECRET@bucket?account=ACCOUNT_ID
//	spaces://KEY:SECRET@bucket?region=nyc3
//
// Credentials are looked for elsewhere only when the URL says credentials=env
// or credentials=iam. Whether a file is public is kept in the object's
// metadata, so the bucket can stay closed and needs no ACLs.
package s3

import (
	"errors"
	"fmt"
	"os"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// attempts is how often a request is sent before its failure counts.
const attempts = 3

func init() {
	for _, scheme := range []string{"s3", "r2", "spaces"} {
		driver.Register(scheme, func(u *driver.URL) (driver.Driver, error) { return open(u) })
	}
}

// bucket is the driver.
type bucket struct {
	settings
	core      *minio.Core
	transport transport
	// copyBytes is the most that one request copies.
	copyBytes int64
}

func open(u *driver.URL) (*bucket, error) {
	s, err := parse(u)
	if err != nil {
		return nil, err
	}
	creds, err := s.credentials()
	if err != nil {
		return nil, err
	}
	secure := s.endpoint.Scheme == "https"
	b := &bucket{settings: s, copyBytes: maxCopyBytes}
	if b.transport, err = newTransport(secure); err != nil {
		return nil, err
	}
	b.core, err = minio.NewCore(s.endpoint.Host, &minio.Options{
		Creds: creds, Secure: secure, Transport: b.transport, Region: s.region, BucketLookup: s.lookup, MaxRetries: attempts,
	})
	return b, err
}

func (s settings) credentials() (*credentials.Credentials, error) {
	switch s.source {
	case "iam":
		return credentials.NewIAM(""), nil
	case "env":
		s.key, s.secret, s.token = os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY"), os.Getenv("AWS_SESSION_TOKEN")
		if s.key == "" || s.secret == "" {
			return nil, errors.New("credentials=env needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in the process's environment")
		}
	}
	return credentials.NewStaticV4(s.key, s.secret, s.token), nil
}

func (b *bucket) String() string {
	return fmt.Sprintf("s3://%s/%s?region=%s&endpoint=%s", b.bucket, b.prefix, b.region, b.endpoint)
}

func (b *bucket) Close() { b.transport.closeIdle() }

// translate gives the server's answers the errors that a local disk has for them.
func translate(err error) error {
	answer, ok := errors.AsType[minio.ErrorResponse](err)
	switch {
	case !ok:
		return err
	case answer.Code == minio.NoSuchKey:
		return driver.ErrNotFound
	// From servers that keep objects as files.
	case answer.Code == "ExistingObjectIsDirectory" || answer.Code == "ObjectParentIsFile":
		return driver.ErrExists
	}
	return fmt.Errorf("%s: %w", answer.Code, err)
}

func hasStatus(err error, status int) bool {
	answer, ok := errors.AsType[minio.ErrorResponse](err)
	return ok && answer.StatusCode == status
}
