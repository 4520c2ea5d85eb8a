package s3

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

// These tests read URLs, and make no client.
func parseText(t *testing.T, text string) (settings, error) {
	u, err := driver.Parse(text)
	require.NoError(t, err)
	return parse(u)
}

func TestProviders(t *testing.T) {
	for url, want := range map[string]string{
		"s3://k:s@shop?region=eu-west-1":                                  "https://s3.eu-west-1.amazonaws.com eu-west-1 shop  false",
		"S3://k:s@shop/a//b/?region=cn-north-1&acl=true":                  "https://s3.cn-north-1.amazonaws.com.cn cn-north-1 shop a/b/ true",
		"s3://k:s@shop?endpoint=https://s3.eu-west-2.amazonaws.com/":      "https://s3.eu-west-2.amazonaws.com eu-west-2 shop  false",
		"s3://k:s@shop?endpoint=http%3A%2F%2F127.0.0.1%3A9":               "http://127.0.0.1:9 us-east-1 shop  false",
		"r2://k:s@shop?account=0a1b":                                      "https://0a1b.r2.cloudflarestorage.com auto shop  false",
		"r2://k:s@shop?endpoint=https://0a1b.eu.r2.cloudflarestorage.com": "https://0a1b.eu.r2.cloudflarestorage.com auto shop  false",
		"spaces://k:s@shop?region=nyc3":                                   "https://nyc3.digitaloceanspaces.com nyc3 shop  true",
		"spaces://k:s@shop?region=nyc3&acl=false":                         "https://nyc3.digitaloceanspaces.com nyc3 shop  false",
	} {
		s, err := parseText(t, url)
		require.NoError(t, err, url)
		assert.Equal(t, want, fmt.Sprintf("%s %s %s %s %t", s.endpoint, s.region, s.bucket, s.prefix, s.acl), url)
	}
}

func TestASecretMayBePastedAsItIs(t *testing.T) {
	for _, secret := range []string{"a/b+c=@:#", "a%2Fb%2Bc%3D%40%3A%23"} {
		s, err := parseText(t, "s3://key:"+secret+"@shop/in?region=eu-west-1")
		require.NoError(t, err)
		assert.Equal(t, []string{"key", "a/b+c=@:#", "shop", "in/"}, []string{s.key, s.secret, s.bucket, s.prefix})
	}
}

func TestMistakes(t *testing.T) {
	for url, want := range map[string]string{
		"s3://shop?region=a":                                      "needs KEY:SECRET@",
		"s3://key:hunter2?region=a":                               "must name a bucket",
		"s3://k:hunter2@localhost:9000/shop":                      "goes in ?endpoint=",
		"s3://k:hunter2@shop":                                     "needs the bucket's region",
		"s3://k:hunter2@shop?region=a.example/":                   "region must be a name",
		"s3://k:hunter2@shop?endpoint=localhost":                  "endpoint must be an address",
		"s3://k:hunter2@shop?endpoint=http://localhost/shop":      "without the bucket",
		"s3://k:hunter2@shop?region=a&acl=maybe":                  "acl must be true or false",
		"s3://k:hunter2@shop?region=a&credentials=env":            "without KEY:SECRET@",
		"s3://shop?region=a&credentials=hunter2":                  "must be env or iam",
		"r2://k:hunter2@shop":                                     "needs account=",
		"s3://k:s@shop/" + strings.Repeat("a", 200) + "?region=a": "over 200 bytes",
	} {
		_, err := parseText(t, url)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
