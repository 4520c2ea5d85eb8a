package s3

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/s3utils"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// maxPrefixBytes and the longest path together fit S3's keys of 1,024 bytes.
const maxPrefixBytes = 200

var hostLabel = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// settings is what a URL says.
type settings struct {
	key, secret, token string
	// source is where credentials come from when the URL has none: env or iam.
	source string
	// prefix is "" or ends with a slash.
	bucket, prefix string
	region         string
	endpoint       *url.URL
	lookup         minio.BucketLookupType
	acl            bool
	bucketURL      string
}

// parse reports every mistake, and quotes no part that could be a secret.
func parse(u *driver.URL) (s settings, err error) {
	s.token, s.source, s.region = u.Take("token"), u.Take("credentials"), u.Take("region")
	var addressErr error
	s.bucketURL, addressErr = u.TakeAddress("bucket_url")
	err = errors.Join(s.readTarget(u.Target), s.readServer(u), s.readSwitches(u), addressErr)
	return s, err
}

func (s *settings) readTarget(target string) error {
	// A secret may hold any character, so the credentials end at the last "@".
	if at := strings.LastIndex(target, "@"); at >= 0 {
		key, secret, _ := strings.Cut(target[:at], ":")
		s.key, s.secret, target = driver.Unescape(key), driver.Unescape(secret), target[at+1:]
	}
	bucket, prefix, _ := strings.Cut(target, "/")
	s.bucket = bucket
	if prefix = path.Clean("/" + driver.Unescape(prefix))[1:]; prefix != "" {
		s.prefix = prefix + "/"
	}
	switch {
	case s3utils.CheckValidBucketName(bucket) != nil || strings.Contains(bucket, ":"):
		return errors.New("the URL must name a bucket, as in s3://KEY:SECRET@bucket; a server's address goes in ?endpoint=")
	case len(s.prefix) > maxPrefixBytes:
		return errors.New("the folder after the bucket is over 200 bytes long")
	case s.source == "" && (s.key == "" || s.secret == ""):
		return errors.New("the URL needs KEY:SECRET@ before the bucket, or credentials=env or credentials=iam")
	case s.source != "" && (s.key != "" || s.source != "env" && s.source != "iam"):
		return errors.New("credentials must be env or iam, in a URL without KEY:SECRET@")
	}
	return nil
}

func (s *settings) readServer(u *driver.URL) error {
	endpoint, err := u.TakeAddress("endpoint")
	account := ""
	if u.Scheme == "r2" {
		account = u.Take("account")
	}
	switch {
	case err != nil:
		return err
	case s.region != "" && !hostLabel.MatchString(s.region):
		return errors.New("region must be a name such as eu-west-1")
	case u.Scheme == "r2":
		if endpoint == "" && !hostLabel.MatchString(account) {
			return errors.New("an r2:// URL needs account=ACCOUNT_ID, or an endpoint")
		}
		endpoint, s.region = cmp.Or(endpoint, "https://"+account+".r2.cloudflarestorage.com"), cmp.Or(s.region, "auto")
	case endpoint != "":
	case s.region == "":
		return errors.New("the URL needs the bucket's region, as in ?region=eu-west-1, or an endpoint")
	case u.Scheme == "spaces":
		endpoint = "https://" + s.region + ".digitaloceanspaces.com"
	case strings.HasPrefix(s.region, "cn-"):
		endpoint = "https://s3." + s.region + ".amazonaws.com.cn"
	default:
		endpoint = "https://s3." + s.region + ".amazonaws.com"
	}
	if s.endpoint, err = url.Parse(endpoint); err != nil || s.endpoint.Path != "" {
		return errors.New("endpoint must be the server's address alone, without the bucket")
	}
	s.region = cmp.Or(s.region, s3utils.GetRegionFromURL(*s.endpoint), "us-east-1")
	return nil
}

func (s *settings) readSwitches(u *driver.URL) error {
	acl, aclErr := takeSwitch(u, "acl")
	// Spaces has object ACLs. R2 has none, and Amazon turns them off in new buckets.
	s.acl = acl == nil && u.Scheme == "spaces" || acl != nil && *acl
	pathStyle, styleErr := takeSwitch(u, "path_style")
	if pathStyle != nil {
		s.lookup = minio.BucketLookupDNS
		if *pathStyle {
			s.lookup = minio.BucketLookupPath
		}
	}
	return errors.Join(aclErr, styleErr)
}

// takeSwitch returns nil for an option that is not given.
func takeSwitch(u *driver.URL, name string) (*bool, error) {
	text := u.Take(name)
	if text == "" {
		return nil, nil
	}
	on, err := strconv.ParseBool(text)
	if err != nil {
		return nil, fmt.Errorf("%s must be true or false", name)
	}
	return &on, nil
}
