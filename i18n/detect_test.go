package i18n_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
)

const accept = "Accept-Language"

func request(target string, headers ...string) *http.Request {
	r := httptest.NewRequest(http.MethodGet, target, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	return r
}

func TestDetectOrder(t *testing.T) {
	bundle := newBundle(t, i18n.Default("tr"))
	r := request("/?page=2&locale=es&locale=ru", "translation-locale-code", "ar", "locale", "de", accept, "fr")
	assert.Equal(t, "ar", bundle.Detect(r))
	r.Header.Set("translation-locale-code", "undefined")
	assert.Equal(t, "de", bundle.Detect(r))
	r.Header.Set("locale", "")
	assert.Equal(t, "es", bundle.Detect(r))
	r.URL.RawQuery = "my_locale=es&q=locale=es&locale=%zz"
	assert.Equal(t, "fr", bundle.Detect(r))
	r.Header.Del(accept)
	assert.Equal(t, "tr", bundle.Detect(r))
	assert.Equal(t, "tr", bundle.Detect(&http.Request{}))
	assert.Equal(t, "pt-BR", bundle.Detect(request("/?locale=pt%2Dbr")))
	assert.Equal(t, "de", bundle.Detect(request("/", accept, "*", accept, "de")))
}

func TestDetectMatching(t *testing.T) {
	open := newBundle(t, i18n.Default("tr"))
	require.NoError(t, open.Add("zh-Hant", i18n.Messages{"a": "A"}))
	restricted := newBundle(t, i18n.Offer("en", "en-GB", "ar", "pt-BR", "zh-Hans", "zh-Hant"))

	for _, c := range []struct{ header, value, open, restricted string }{
		{"Locale", "AR", "ar", "ar"},
		{"Locale", "en_US", "en-US", "en"},
		{"Locale", "ar-EG", "ar-EG", "ar"},
		{"Locale", "ar, ar", "ar", "ar"},
		{"Locale", "it", "it", "en"},
		{"Locale", "ar-bogus", "ar", "ar"},
		{"Locale", "zz", "tr", "en"},
		{"Locale", "und", "tr", "en"},
		{"Locale", "null", "tr", "en"},
		{"Locale", "ar\r\nSet-Cookie: a=b", "tr", "en"},
		{"Locale", strings.Repeat("ar-", 1000), "tr", "en"},
		{accept, "en-US,en;q=0.9", "en", "en"},
		{accept, "en-AU", "en", "en-GB"},
		{accept, "pt-PT", "pt", "pt-BR"},
		{accept, "zh-TW,zh;q=0.9", "zh-Hant", "zh-Hant"},
		{accept, "zh-CN", "zh", "zh-Hans"},
		{accept, "it-IT,it;q=0.9,ar;q=0.8", "it", "ar"},
		{accept, "en;q=0.2, AR_eg ; Q=0.7, pt;q=0.7", "ar", "ar"},
		{accept, "ar;q=0, *", "tr", "en"},
		{accept, "x y,;,pt;q=oops,zh;q=NaN,ar;q=0.1", "ar", "ar"},
		{accept, "ar," + strings.Repeat("de;q=0.1,", 1000), "ar", "ar"},
	} {
		r := request("/", c.header, c.value)
		for range 2 {
			assert.Equal(t, c.open, open.Detect(r), "%s: %.40s", c.header, c.value)
			assert.Equal(t, c.restricted, restricted.Detect(r), "%s: %.40s", c.header, c.value)
		}
	}
}

func TestDetectSeesLocalesAddedLater(t *testing.T) {
	bundle, r := newBundle(t), request("/", accept, "pt-BR")
	assert.Equal(t, "pt", bundle.Detect(r))
	require.NoError(t, bundle.Add("pt-BR", i18n.Messages{"a": "A"}))
	assert.Equal(t, "pt-BR", bundle.Detect(r))
}

func TestDetectAllocatesNothingForUsualRequests(t *testing.T) {
	bundle := newBundle(t)
	for _, r := range []*http.Request{
		request("/?page=2&name=a%20b"), request("/?locale=en_us"), request("/", "Locale", "AR"), request("/", accept, "de-DE,de;q=0.9"),
	} {
		assert.Zero(t, testing.AllocsPerRun(100, func() { bundle.Detect(r) }))
	}
}

func TestDetectKeepsLittleOfAFlood(t *testing.T) {
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	bundle, r, padding := newBundle(t), request("/"), strings.Repeat("x", 200)
	before := heap()
	for i := range 20_000 {
		r.Header.Set(accept, "ar,"+padding+strconv.Itoa(i))
		require.Equal(t, "ar", bundle.Detect(r))
	}
	assert.Less(t, heap()-before, int64(1<<20))
	runtime.KeepAlive(bundle)
}

func FuzzDetect(f *testing.F) {
	f.Add("en_US", "locale=ar", "de-CH-1996;q=0.5,zh-Hant")
	f.Add("en-\n", "a=1&locale=ar%0D%0Ax", "\x00,it-u-x")
	clean := regexp.MustCompile(`^[a-z]{2,3}(-[A-Z][a-z]{3})?(-[A-Z]{2}|-\d{3})?(-[a-z\d]{4,8})?$`)
	open, restricted := newBundle(f), newBundle(f, i18n.Offer("en", "en-GB", "ar"))
	f.Fuzz(func(t *testing.T, named, query, accepted string) {
		r := request("/", "Locale", named, accept, accepted)
		r.URL.RawQuery = query
		assert.Regexp(t, clean, open.Detect(r))
		assert.Contains(t, []string{"en", "en-GB", "ar"}, restricted.Detect(r))
	})
}
