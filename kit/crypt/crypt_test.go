package crypt_test

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/crypt"
)

const (
	keyA = "32045b8c7ce628b8e037f88fd94b33ffde0c9f82389bb7b2c057aa86fbac5d79"
	keyB = "5b73cae51967221c3b01c9da77e5fc288e4174228f19ed7e814d6394ce69112c"
)

func keyring(t testing.TB, encryptionKey, hmacKey string) *crypt.Keyring {
	t.Helper()
	k, err := crypt.New(encryptionKey, hmacKey, crypt.PasswordCost(4))
	require.NoError(t, err)
	return k
}

func TestReadsWhatWarlockJSWrote(t *testing.T) {
	var cases struct {
		Encrypt, HMAC []struct{ Key, Plain, Cipher, HMAC string }
		Bcrypt        []struct {
			Password, Hash string
			Bytes          int
		}
	}
	data, err := os.ReadFile("testdata/crypto.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &cases))
	require.Equal(t, []int{9, 6, 6}, []int{len(cases.Encrypt), len(cases.HMAC), len(cases.Bcrypt)})

	for _, c := range cases.Encrypt {
		k := keyring(t, c.Key, "")
		plain, err := k.Decrypt(c.Cipher)
		require.NoError(t, err)
		assert.Equal(t, c.Plain, plain)
		ours, err := k.Encrypt(c.Plain)
		require.NoError(t, err)
		assert.Len(t, ours, len(c.Cipher))
	}
	for _, c := range cases.HMAC {
		for name, k := range map[string]*crypt.Keyring{
			"own key":   keyring(t, keyA, c.Key),
			"only key":  keyring(t, "", c.Key),
			"fallback":  keyring(t, c.Key, " "),
			"as pasted": keyring(t, "", " "+strings.ToUpper(c.Key)+"\r\n"),
		} {
			sum, err := k.HMAC(c.Plain)
			require.NoError(t, err)
			assert.Equal(t, c.HMAC, sum, name)
		}
	}
	k := keyring(t, "", "")
	for _, c := range cases.Bcrypt {
		assert.Len(t, c.Password, c.Bytes)
		assert.True(t, k.CheckPassword(c.Password, c.Hash), c.Password)
		assert.False(t, k.CheckPassword("x"+c.Password, c.Hash), c.Password)
		assert.Equal(t, c.Bytes >= 72, k.CheckPassword(c.Password+"x", c.Hash), "only 72 bytes count")
	}
}

func TestEncryptionRoundTripsAndNoticesChanges(t *testing.T) {
	k := keyring(t, crypt.GenerateKey(), "")
	rapid.Check(t, func(t *rapid.T) {
		text := string(rapid.SliceOfN(rapid.Byte(), 1, 200).Draw(t, "text"))
		encrypted, err := k.Encrypt(text)
		require.NoError(t, err)
		require.Regexp(t, `^[0-9a-f]{32}:[0-9a-f]+:[0-9a-f]{32}$`, encrypted)
		again, _ := k.Encrypt(text)
		require.NotEqual(t, encrypted, again)
		plain, err := k.Decrypt(encrypted)
		require.NoError(t, err)
		require.Equal(t, text, plain)

		changed := []byte(encrypted)
		changed[rapid.IntRange(0, len(changed)-1).Draw(t, "at")] ^= 1
		_, err = k.Decrypt(string(changed))
		require.ErrorIs(t, err, crypt.ErrUndecryptable)
	})
}

func TestDecryptNamesTheCauseAndQuotesNothing(t *testing.T) {
	k := keyring(t, keyA, "")
	good, err := k.Encrypt("hello")
	require.NoError(t, err)
	foreign, err := keyring(t, keyB, "").Encrypt("hello")
	require.NoError(t, err)
	for input, want := range map[string]string{
		good[:len(good)-24]: "the tag has 4 bytes, not 16",
		good[8:]:            "the IV has 12 bytes, not 16",
		good + ":00":        "not in the form",
		"sk-never-sealed":   "not in the form",
		"user:pass:word":    "not hex",
		foreign:             "APP_ENCRYPTION_KEY is not the key",
	} {
		_, err := k.Decrypt(input)
		require.ErrorIs(t, err, crypt.ErrUndecryptable)
		assert.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), input)
		assert.NotContains(t, err.Error(), keyA[:8])
	}
}

func TestBadKeysAreReportedTogetherAndNotPrinted(t *testing.T) {
	for _, c := range []struct{ encryption, hmac, first, second string }{
		{keyA[:32], "correct-horse-battery", "APP_ENCRYPTION_KEY has 32 hex digits and needs 64", "APP_HMAC_KEY must hold only"},
		{keyA[:63], keyB[:16], "APP_ENCRYPTION_KEY has an odd number", "APP_HMAC_KEY has 16 hex digits and needs at least 32"},
	} {
		_, err := crypt.New(c.encryption, c.hmac, crypt.PasswordCost(3))
		require.ErrorContains(t, err, c.first)
		assert.ErrorContains(t, err, c.second)
		assert.ErrorContains(t, err, "the password cost is 3")
		assert.NotContains(t, err.Error(), c.encryption[:6])
		assert.NotContains(t, err.Error(), c.hmac[:6])
	}
}

func TestAMissingKeyNamesItsSetting(t *testing.T) {
	k := crypt.From(t.Context())
	_, encryptErr := k.Encrypt("a")
	_, decryptErr := k.Decrypt("a")
	for _, err := range []error{encryptErr, decryptErr, k.CanEncrypt(), keyring(t, "", keyB).CanEncrypt()} {
		assert.ErrorContains(t, err, "APP_ENCRYPTION_KEY is not set")
	}
	_, err := k.HMAC("a")
	assert.ErrorContains(t, err, "APP_HMAC_KEY")
	assert.Equal(t, err, k.CanHMAC())
	assert.NoError(t, keyring(t, keyA, "").CanHMAC())
}

func TestFromFindsTheAppsKeyring(t *testing.T) {
	app, k := &ambient.App{}, keyring(t, keyA, "")
	ambient.Provide(app, k)
	assert.Same(t, k, crypt.From(ambient.WithApp(t.Context(), app)))
}

func TestPrintingShowsNoKey(t *testing.T) {
	k := keyring(t, keyA, keyA)
	var out bytes.Buffer
	for _, value := range []any{k, *k, struct{ hidden *crypt.Keyring }{k}, struct{ hidden crypt.Keyring }{*k}} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d"} {
			fmt.Fprintf(&out, verb, value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "keys", value)
		slog.New(slog.NewJSONHandler(&out, nil)).Info("", "keys", value)
	}
	start, err := hex.DecodeString(keyA[:12])
	require.NoError(t, err)
	for _, form := range []string{keyA[:12], string(start), strings.Trim(fmt.Sprintf("%d", start), "[]"), "0x32, 0x4, 0x5b"} {
		assert.NotContains(t, out.String(), form)
	}
}
