package ses_test

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/kit/mail"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// mailer always has static credentials and a loopback endpoint, so that the SDK looks nowhere else.
func mailer(t *testing.T, parameters string, handler http.HandlerFunc) *mail.Mailer {
	server := httptest.NewTLSServer(handler)
	t.Cleanup(server.Close)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	m, err := mail.Open("ses://AKIDEXAMPLE:hunter2%2Fx@eu-west-1?from=shop@example.com&endpoint="+server.URL+parameters, mail.TLS(&tls.Config{RootCAs: roots}))
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, m.Stop(t.Context())) })
	return m
}

func TestTheRequest(t *testing.T) {
	var body struct {
		ConfigurationSetName string
		Destination          struct{ ToAddresses, BccAddresses []string }
		Content              struct{ Raw struct{ Data []byte } }
		EmailTags            []map[string]string
	}
	requests := make(chan *http.Request, 1)
	m := mailer(t, "&configuration_set=shop&session_token=a+b", func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, json.NewDecoder(r.Body).Decode(&body))
		requests <- r
		_, _ = io.WriteString(w, `{"MessageId":"0102-abc"}`)
	})
	require.NoError(t, m.Check(t.Context()))
	result, err := m.Send(t.Context(), mail.Message{
		To: []string{"Ada <ada@example.com>"}, Bcc: []string{"audit@example.com", "ada@example.com"}, Subject: "Hello", Text: "Hi.", Tags: []string{"order.placed", "order placed", ""},
	})
	require.NoError(t, err)
	assert.Equal(t, mail.Result{MessageID: "0102-abc", Accepted: []string{"ada@example.com", "audit@example.com"}}, result)

	r := <-requests
	assert.Equal(t, "POST /v2/email/outbound-emails", r.Method+" "+r.URL.Path)
	assert.Regexp(t, `^AWS4-HMAC-SHA256 Credential=AKIDEXAMPLE/\d{8}/eu-west-1/ses/aws4_request,`, r.Header.Get("Authorization"))
	assert.Equal(t, "a+b", r.Header.Get("X-Amz-Security-Token"))
	assert.Equal(t, "shop", body.ConfigurationSetName)
	assert.Equal(t, []string{"ada@example.com"}, body.Destination.ToAddresses)
	assert.Equal(t, []string{"audit@example.com"}, body.Destination.BccAddresses)
	assert.Equal(t, []map[string]string{{"Name": "order_placed", "Value": "true"}}, body.EmailTags)
	assert.Contains(t, string(body.Content.Raw.Data), "From: <shop@example.com>\r\n")
	assert.NotContains(t, string(body.Content.Raw.Data), "audit@")
}

func TestFailuresAreTriedOnce(t *testing.T) {
	for kind, c := range map[string]struct {
		status    int
		temporary bool
	}{
		"MessageRejected":          {http.StatusBadRequest, false},
		"TooManyRequestsException": {http.StatusTooManyRequests, true},
		"ThrottlingException":      {http.StatusBadRequest, true},
		"InternalFailure":          {http.StatusInternalServerError, false},
	} {
		var calls atomic.Int32
		_, err := mailer(t, "", func(w http.ResponseWriter, _ *http.Request) {
			calls.Add(1)
			w.Header().Set("X-Amzn-ErrorType", kind)
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, `{"message":"the reason"}`)
		}).Send(t.Context(), hello)
		require.ErrorContains(t, err, kind+": the reason")
		assert.NotContains(t, err.Error(), "hunter2")
		assert.Equal(t, c.temporary, errors.Is(err, mail.ErrTemporary), kind)
		assert.EqualValues(t, 1, calls.Load())
	}
}

var hello = mail.Message{To: []string{"ada@example.com"}, Subject: "Hello", Text: "Hi."}

func TestOnlyAMessageIDMeansSent(t *testing.T) {
	_, err := mailer(t, "", func(http.ResponseWriter, *http.Request) {}).Send(t.Context(), hello)
	assert.ErrorContains(t, err, "no message id")
	assert.NotErrorIs(t, err, mail.ErrTemporary)
}

func TestARedirectIsNotFollowed(t *testing.T) {
	var calls atomic.Int32
	_, err := mailer(t, "", func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1) == 1 {
			http.Redirect(w, r, "/login", http.StatusFound)
		}
	}).Send(t.Context(), hello)
	assert.ErrorContains(t, err, "302")
	assert.EqualValues(t, 1, calls.Load())
}

func TestALostConnectionIsTemporaryOnlyBeforeTheRequest(t *testing.T) {
	send := func(endpoint string) error {
		m, err := mail.Open("ses://AKIDEXAMPLE:hunter2@eu-west-1?from=shop@example.com&endpoint=" + endpoint)
		require.NoError(t, err)
		_, err = m.Send(t.Context(), hello)
		assert.NoError(t, m.Stop(t.Context()))
		return err
	}
	untrusted := httptest.NewTLSServer(nil)
	defer untrusted.Close()
	proxy := testenv.NewProxy(t, untrusted.URL)
	err := send(proxy.URL)
	assert.ErrorContains(t, err, "certificate")
	assert.NotErrorIs(t, err, mail.ErrTemporary)

	proxy.Down()
	assert.ErrorIs(t, send(proxy.URL), mail.ErrTemporary, "cut in the TLS handshake")

	_, err = mailer(t, "", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }).Send(t.Context(), hello)
	require.Error(t, err)
	assert.NotErrorIs(t, err, mail.ErrTemporary, "cut after the request")
}

func TestAnAddressThatSESCannotTakeIsNamed(t *testing.T) {
	m := mailer(t, "", func(http.ResponseWriter, *http.Request) { t.Error("SES was asked") })
	_, err := m.Send(t.Context(), mail.Message{To: []string{"ada@example.com", "zoë@example.com"}, Subject: "Hello", Text: "Hi."})
	assert.ErrorContains(t, err, `"zoë@example.com"`)
}

func TestBadURLs(t *testing.T) {
	for url, want := range map[string]string{
		"ses://key:hunter2@email.eu-west-1.example":  "a region such as",
		"ses://key@eu-west-1":                        "both the access key and its secret",
		"ses://key:hunter2/x@eu-west-1":              "percent-encode",
		"ses://key:hunter2@eu-west-1?endpoint=local": "http or https",
	} {
		_, err := mail.Open(url)
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}
