package ses

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"

	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"

	"github.com/warlock/warlock/internal/outage"
	"github.com/warlock/warlock/kit/mail/internal/transport"
)

const timeout = 30 * time.Second

// sender is the SDK's HTTP client. It alone can tell whether a request has left.
type sender struct{ client *http.Client }

func newSender(connections *http.Transport) sender {
	// A redirect would turn the POST into a GET, whose 200 says nothing of the mail.
	stay := func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return sender{&http.Client{Transport: connections, Timeout: timeout, CheckRedirect: stay}}
}

func (s sender) Do(r *http.Request) (*http.Response, error) {
	var connected atomic.Bool
	answer, err := s.client.Do(r.WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{
		GetConn: func(string) { connected.Store(false) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	})))
	if err != nil && !connected.Load() && !outage.Misdirected(err) && !errors.Is(err, http.ErrSchemeMismatch) {
		err = transport.Temporary(err)
	}
	return answer, err
}

// refusal is an error that SES has named.
type refusal interface {
	error
	ErrorCode() string
}

// explain marks the answers that ask for a later try.
func explain(err error) error {
	err = fmt.Errorf("SES: %w", err)
	if refused, ok := errors.AsType[refusal](err); ok && refused.ErrorCode() == "ThrottlingException" {
		return transport.Temporary(err)
	}
	if answer, ok := errors.AsType[*awshttp.ResponseError](err); ok {
		if status := answer.HTTPStatusCode(); status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
			return transport.Temporary(err)
		}
	}
	return err
}
