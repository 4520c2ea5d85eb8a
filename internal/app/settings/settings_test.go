package settings_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/app/settings"
	"github.com/warlock/warlock/kit/config"
)

func source(pairs string) *config.Source {
	values := map[string]string{}
	for _, pair := range strings.Fields(pairs) {
		name, value, _ := strings.Cut(pair, "=")
		values[name] = value
	}
	return config.FromMap(values)
}

func TestAddress(t *testing.T) {
	for pairs, want := range map[string]string{
		"": "127.0.0.1:3000", "PORT=80": "127.0.0.1:80", "PORT=80 HTTP_PORT=0": "127.0.0.1:0", "HTTP_HOST=::1": "[::1]:3000",
		"APP_ENV=staging": ":3000", "APP_ENV=development HTTP_HOST=0.0.0.0": "0.0.0.0:3000",
		"DATABASE_URL=postgres://localhost/a": "127.0.0.1:3000", "DATABASE_URL=postgres:///a?host=/run/postgresql": "127.0.0.1:3000",
	} {
		s, err := settings.Read(source(pairs))
		require.NoError(t, err, pairs)
		assert.Equal(t, want, s.Addr(), pairs)
	}
}

func TestRefusals(t *testing.T) {
	for pairs, want := range map[string]string{
		"HTTP_HOST=0.0.0.0":                                          "APP_ENV is not set",
		"DATABASE_URL=postgres://u:hunter2@db.test/a":                "DATABASE_URL is on another machine",
		"DATABASE_URL=postgres:///a?host=db.test":                    "DATABASE_URL is on another machine",
		"BASE_URL=api.example.com":                                   "BASE_URL must be",
		"PORT=70000":                                                 "PORT",
		"APP_TIMEZONE=Mars/Base":                                     "APP_TIMEZONE",
		"APP_ENV=production APP_HMAC_KEY=" + strings.Repeat("0", 64): "APP_HMAC_KEY is too easy to guess",
	} {
		_, err := settings.Read(source(pairs))
		require.ErrorContains(t, err, want, pairs)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func TestGeneratedSecretsLast(t *testing.T) {
	dev := source("JWT_SECRET=mine").WithRoot(t.TempDir())
	key := func(s *config.Source) string {
		value, _ := s.Lookup("APP_ENCRYPTION_KEY")
		return value
	}
	first, generated, err := settings.Generate(dev)
	require.NoError(t, err)
	_, rival, err := settings.Generate(dev)
	require.NoError(t, err)
	assert.NoDirExists(t, dev.StoragePath())

	require.NoError(t, generated.Save())
	assert.ErrorContains(t, rival.Save(), "start again")
	second, _, err := settings.Generate(dev)
	require.NoError(t, err)
	assert.Len(t, key(first), 64)
	assert.Equal(t, key(first), key(second))
	secret, _ := second.Lookup("JWT_SECRET")
	assert.Equal(t, "mine", secret)

	production, _, err := settings.Generate(dev.With(map[string]string{"APP_ENV": "production"}))
	require.NoError(t, err)
	assert.Empty(t, key(production))

	require.NoError(t, os.WriteFile(dev.StoragePath("secrets.json"), []byte("{"), 0o600))
	_, _, err = settings.Generate(dev)
	assert.ErrorContains(t, err, "damaged")
}
