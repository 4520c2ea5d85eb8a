package telemetry

import (
	"context"
	"regexp"
	"strings"
	"sync"
)

const (
	maxMessage = 1 << 10
	maxStack   = 16 << 10
	// maxFailedQueries is how many of a request's latest database errors are kept out of its own.
	maxFailedQueries = 64
)

var (
	urlUser  = regexp.MustCompile(`://[^/\s]*@`)
	urlQuery = regexp.MustCompile(`(://[^?\s]*)\?[^\s"]*`)
)

// failedQueries remembers a request's database errors. Their text may quote the
// values that were sent, and comes back in whatever error the handler makes of them.
type failedQueries struct {
	mu     sync.Mutex
	latest []failedQuery
}

type failedQuery struct{ text, kind string }

type failedQueriesKey struct{}

func watchFailedQueries(ctx context.Context) (context.Context, *failedQueries) {
	failed := new(failedQueries)
	return context.WithValue(ctx, failedQueriesKey{}, failed), failed
}

func noteFailedQuery(ctx context.Context, err error, kind string) {
	if f, watched := ctx.Value(failedQueriesKey{}).(*failedQueries); watched && err.Error() != "" {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.latest = append(f.latest[max(0, len(f.latest)+1-maxFailedQueries):], failedQuery{err.Error(), kind})
	}
}

// scrub takes the database's words, and the passwords and queries of URLs, out of an error's text.
func (f *failedQueries) scrub(text string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, failure := range f.latest {
		text = strings.ReplaceAll(text, failure.text, "database error "+failure.kind)
	}
	text = urlQuery.ReplaceAllString(urlUser.ReplaceAllString(text, "://REDACTED@"), "$1?REDACTED")
	return clip(text, maxMessage)
}

// clip bounds text and makes it UTF-8, without which an exporter drops its whole batch.
func clip(text string, limit int) string {
	if len(text) > limit {
		text = text[:limit]
	}
	return strings.ToValidUTF8(text, "")
}
