package config_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/config"
)

func TestNothingPrintsASecret(t *testing.T) {
	type settings struct{ Key config.Secret }
	secret, source := config.NewSecret("hunter2"), config.FromMap(values{"KEY": "hunter2"})
	var out bytes.Buffer
	for _, value := range []any{secret, &secret, settings{secret}, struct{ hidden settings }{settings{secret}}, source, *source} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q", "%x", "%d", "%p"} {
			fmt.Fprintf(&out, verb, value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "value", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "value", value)
	}
	assert.NotContains(t, out.String(), "hunter2")
	assert.NotContains(t, out.String(), hex.EncodeToString([]byte("hunter2")))

	var decoded []settings
	require.NoError(t, json.Unmarshal([]byte(`[{"Key":"hunter2"},{"Key":""}]`), &decoded))
	assert.Equal(t, []settings{{secret}, {}}, decoded)
	encoded, err := json.Marshal(decoded)
	require.NoError(t, err)
	assert.JSONEq(t, `[{"Key":"[secret]"},{"Key":""}]`, string(encoded))
}

func TestSize(t *testing.T) {
	for text, want := range map[string]string{
		"0": "0B", "1500": "1500B", "1024 B": "1KB", "8kb": "8KB", "10MB": "10MB", " 10\u00a0MiB ": "10MB", "512m": "512MB",
		"1.5GB": "1536MB", "2Gi": "2GB", "0.1k": "102B", "2048TB": "2048TB", "9223372036854775807": "9223372036854775807B",
	} {
		var size, again config.Size
		require.NoError(t, size.UnmarshalText([]byte(text)), text)
		written, err := size.MarshalText()
		require.NoError(t, err)
		assert.Equal(t, want, string(written), text)
		require.NoError(t, again.UnmarshalText(written))
		assert.Equal(t, size, again)
	}
	for _, text := range []string{"", "MB", "-1MB", "1,5GB", "1.500", "10XB", "10iB", "1e3", "8388608TB", "9223372036854775808"} {
		assert.ErrorContains(t, new(config.Size).UnmarshalText([]byte(text)), "such as 10MB", text)
	}
}
