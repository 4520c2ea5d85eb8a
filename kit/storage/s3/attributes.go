package s3

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/warlock/warlock/kit/storage/internal/disposition"
	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	metadataPrefix   = "X-Amz-Meta-"
	visibilityHeader = metadataPrefix + "Visibility"
	aclHeader        = "X-Amz-Acl"
	classHeader      = "X-Amz-Storage-Class"
)

var errOpenBucket = errors.New("bucket_url without acl=true means that anyone can read the whole bucket, " +
	"so it cannot hold a private file: store the file with storage.Public, or on another disk")

// headers are how an object carries its attributes.
func (b *bucket) headers(a driver.Attributes) (map[string]string, error) {
	visibility, acl := "private", "private"
	if a.Public {
		visibility, acl = "public", "public-read"
	} else if b.bucketURL != "" && !b.acl {
		return nil, errOpenBucket
	}
	h := map[string]string{
		visibilityHeader: visibility, "Content-Type": a.ContentType, "Cache-Control": a.CacheControl, classHeader: a.Class,
	}
	if b.acl {
		h[aclHeader] = acl
	}
	if a.DownloadName != "" {
		h["Content-Disposition"] = disposition.Format("attachment", a.DownloadName)
	}
	maps.DeleteFunc(h, func(_, value string) bool { return value == "" })
	return h, nil
}

// carried are the headers, besides metadata, that a copy would lose.
var carried = []string{
	"Content-Disposition", "Content-Encoding", "Content-Language", "Expires", "X-Amz-Website-Redirect-Location",
	"X-Amz-Server-Side-Encryption", "X-Amz-Server-Side-Encryption-Aws-Kms-Key-Id",
}

// carryOver adds to the headers of a copy what another program may have stored with its source.
func carryOver(headers map[string]string, source minio.ObjectInfo) {
	for name := range source.Headers {
		switch value := source.Headers.Get(name); {
		case slices.Contains(carried, name):
			headers[name] = value
		case strings.HasPrefix(name, metadataPrefix) && name != visibilityHeader:
			// The client has decoded what is not ASCII.
			headers[name] = mime.BEncoding.Encode("UTF-8", value)
		}
	}
}

// putOptions carries headers to the client, which sends those it knows as they are.
func putOptions(headers map[string]string) minio.PutObjectOptions {
	return minio.PutObjectOptions{UserMetadata: headers, DisableContentSha256: true}
}

func infoOf(object minio.ObjectInfo) driver.Info {
	a := driver.Attributes{
		Public:       object.Metadata.Get(visibilityHeader) == "public",
		ContentType:  object.ContentType,
		CacheControl: object.Metadata.Get("Cache-Control"),
		DownloadName: disposition.Name(object.Metadata.Get("Content-Disposition")),
		Class:        cmp.Or(object.Metadata.Get(classHeader), object.StorageClass),
	}
	if a.Class == "STANDARD" {
		a.Class = ""
	}
	return driver.Info{Attributes: a, Size: object.Size, Modified: object.LastModified, ETag: object.ETag}
}

func (b *bucket) PublicURL() string {
	if b.bucketURL == "" {
		return ""
	}
	return strings.TrimSuffix(b.bucketURL+"/"+s3utils.EncodePath(b.prefix), "/")
}

func (b *bucket) PresignDownload(ctx context.Context, path string, ttl time.Duration) (string, error) {
	link, err := b.core.PresignedGetObject(ctx, b.bucket, b.prefix+path, ttl, nil)
	if err != nil {
		return "", err
	}
	return link.String(), nil
}

func (b *bucket) PresignUpload(ctx context.Context, path string, size int64, ttl time.Duration, a driver.Attributes, keep bool) (string, map[string]string, error) {
	if size < 0 || size > maxCopyBytes {
		return "", nil, errors.New("a direct upload takes from 0 bytes to 5 GiB")
	}
	headers, err := b.headers(a)
	if err != nil {
		return "", nil, err
	}
	if keep {
		headers["If-None-Match"] = "*"
	}
	// A client sets the length by itself, and a browser forbids setting it.
	signed := http.Header{"Content-Length": {strconv.FormatInt(size, 10)}}
	for name, value := range headers {
		signed.Set(name, value)
	}
	link, err := b.core.PresignHeader(ctx, http.MethodPut, b.bucket, b.prefix+path, ttl, nil, signed)
	if err != nil {
		return "", nil, err
	}
	return link.String(), headers, nil
}
