// Package ses lets kit/mail send through Amazon SES. Import it for its effect:
//
//	import _ "github.com/warlock/warlock/kit/mail/ses"
//
// The URL is ses://ACCESS_KEY:SECRET@REGION, with the optional parameters from,
// configuration_set, session_token and endpoint. With ses://REGION, credentials
// come from the AWS SDK's usual places when the first message is sent.
package ses

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"unicode"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/sesv2"
	"github.com/aws/aws-sdk-go-v2/service/sesv2/types"

	"github.com/warlock/warlock/kit/mail/internal/transport"
)

func init() {
	transport.Register("ses", transport.Driver{Parameters: []string{"configuration_set", "session_token", "endpoint"}, Open: open})
}

type service struct {
	client           *sesv2.Client
	connections      *http.Transport
	configurationSet *string
}

func open(u *url.URL, tlsConfig *tls.Config) (transport.Transport, error) {
	region, query := strings.ToLower(u.Host), u.Query()
	if strings.ContainsAny(region, ".:") || strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("an SES URL is ses://ACCESS_KEY:SECRET@REGION, with a region such as eu-west-1")
	}
	s := &service{connections: awshttp.NewBuildableClient().GetTransport()}
	if tlsConfig != nil {
		s.connections.TLSClientConfig = tlsConfig.Clone()
	}
	// The SDK's own retries could deliver a message twice.
	options := sesv2.Options{Region: region, Retryer: aws.NopRetryer{}, HTTPClient: newSender(s.connections)}
	switch secret, _ := u.User.Password(); {
	case u.User == nil:
		options.Credentials = &defaultCredentials{region: region}
	case secret == "" || u.User.Username() == "":
		return nil, errors.New("an SES URL needs both the access key and its secret, or neither")
	default:
		token := strings.ReplaceAll(query.Get("session_token"), " ", "+")
		options.Credentials = credentials.NewStaticCredentialsProvider(u.User.Username(), secret, token)
	}
	if endpoint := query.Get("endpoint"); endpoint != "" {
		if parsed, err := url.Parse(endpoint); err != nil || parsed.Host == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
			return nil, errors.New("endpoint must be an http or https URL")
		}
		options.BaseEndpoint = &endpoint
	}
	if set := query.Get("configuration_set"); set != "" {
		s.configurationSet = &set
	}
	s.client = sesv2.New(options)
	return s, nil
}

func (s *service) Send(ctx context.Context, mail *transport.Mail) (transport.Receipt, error) {
	for _, address := range mail.To {
		if strings.ContainsFunc(address, func(r rune) bool { return r > unicode.MaxASCII }) {
			return transport.Receipt{}, fmt.Errorf("SES takes only ASCII before the @ of an address, unlike %q", address)
		}
	}
	shown := len(mail.To) - mail.Blind
	out, err := s.client.SendEmail(ctx, &sesv2.SendEmailInput{
		Destination:          &types.Destination{ToAddresses: mail.To[:shown], BccAddresses: mail.To[shown:]},
		Content:              &types.EmailContent{Raw: &types.RawMessage{Data: mail.Raw}},
		EmailTags:            messageTags(mail.Tags),
		ConfigurationSetName: s.configurationSet,
	})
	if err != nil {
		return transport.Receipt{}, explain(err)
	}
	if aws.ToString(out.MessageId) == "" {
		return transport.Receipt{}, errors.New("SES: the answer has no message id; is the endpoint right?")
	}
	return transport.Receipt{MessageID: *out.MessageId, Accepted: mail.To}, nil
}

// Check asks SES nothing: a key that may only send could not read the account.
func (s *service) Check(ctx context.Context) error {
	if _, err := s.client.Options().Credentials.Retrieve(ctx); err != nil {
		return fmt.Errorf("SES: %w", err)
	}
	return nil
}

func (s *service) Close() { s.connections.CloseIdleConnections() }

// messageTags keeps to the 256 letters, digits, dashes and underscores that SES allows.
func messageTags(tags []string) []types.MessageTag {
	var list []types.MessageTag
	seen := map[string]bool{"": true}
	for _, tag := range tags {
		name := strings.Map(func(r rune) rune {
			if r == '-' || '0' <= r && r <= '9' || 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' {
				return r
			}
			return '_'
		}, tag)
		if name = name[:min(len(name), 256)]; !seen[name] {
			seen[name] = true
			list = append(list, types.MessageTag{Name: &name, Value: aws.String("true")})
		}
	}
	return list
}

// defaultCredentials puts off the SDK's search until they are needed.
type defaultCredentials struct {
	region string
	mu     sync.Mutex
	found  aws.CredentialsProvider
}

func (d *defaultCredentials) Retrieve(ctx context.Context) (aws.Credentials, error) {
	d.mu.Lock()
	if d.found == nil {
		loaded, err := config.LoadDefaultConfig(ctx, config.WithRegion(d.region))
		if err != nil {
			d.mu.Unlock()
			return aws.Credentials{}, err
		}
		d.found = loaded.Credentials
	}
	found := d.found
	d.mu.Unlock()
	return found.Retrieve(ctx)
}
