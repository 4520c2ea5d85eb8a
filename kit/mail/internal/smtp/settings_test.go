package smtp

import (
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Only the URLs are read here; nothing is dialled.
func TestOnlyLoopbackGoesWithoutTLSByDefault(t *testing.T) {
	for raw, want := range map[string]settings{
		"smtp://mail.example":                   {address: "mail.example:587", encryption: required},
		"smtp://mail.example:25":                {address: "mail.example:25", encryption: required},
		"smtp://mail.example:465":               {address: "mail.example:465", encryption: implicit},
		"smtps://mail.example":                  {address: "mail.example:465", encryption: implicit},
		"smtp://mail.example?starttls=optional": {address: "mail.example:587", encryption: optional},
		"smtp://mail.example?starttls=OFF":      {address: "mail.example:587", encryption: off, plainLogin: true},
		"smtp://localhost.example":              {address: "localhost.example:587", encryption: required},
		"smtp://localhost:1025":                 {address: "localhost:1025", encryption: optional, plainLogin: true},
		"smtp://[::1]:25":                       {address: "[::1]:25", encryption: optional, plainLogin: true},
	} {
		u, err := url.Parse(raw)
		require.NoError(t, err)
		got, err := parse(u, nil)
		require.NoError(t, err, raw)
		assert.Equal(t, want, settings{address: got.address, encryption: got.encryption, plainLogin: got.plainLogin}, raw)
		assert.Equal(t, u.Hostname(), got.tls.ServerName)
	}
}
