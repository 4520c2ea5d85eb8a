package auth_test

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/kit/config"
)

// bare is an app in a folder that has not been started, and what its commands print.
func bare(t *testing.T, dir string, settings map[string]string, modules ...warlock.Module) (*warlock.App, *strings.Builder) {
	out := new(strings.Builder)
	app := warlock.New(warlock.Config(config.FromMap(settings).WithRoot(dir)), warlock.Set("DATABASE_URL", "sqlite:"+dir+"/app.db"), warlock.Streams(nil, out, io.Discard))
	app.Register(modules...)
	t.Cleanup(func() { assert.NoError(t, app.Stop(context.Background())) })
	return app, out
}

func TestInProductionAWeakSecretStopsServingButNoCommand(t *testing.T) {
	dir := t.TempDir()
	production := func(secret string, modules ...warlock.Module) *warlock.App {
		app, _ := bare(t, dir, map[string]string{"APP_ENV": "production", "JWT_SECRET": secret}, modules...)
		return app
	}
	for _, name := range []string{"routes", "jwt.generate", "migrate", "auth.cleanup"} {
		require.NoError(t, production("", accounts()).Run(t.Context(), name))
	}
	for weak, want := range map[string]string{"": "JWT_SECRET is not set", "hunter2-hunter2": "too easy", strings.Repeat("ab", 32): "too easy"} {
		err := production(weak, accounts()).Start(t.Context())
		require.ErrorContains(t, err, want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
	assert.NoError(t, production(secret, accounts()).Start(t.Context()))
	assert.NoError(t, production("").Start(t.Context()), "an app without users needs none")
}

func TestGenerateEditsOnlyItsOwnLine(t *testing.T) {
	key := regexp.MustCompile(`[0-9a-f]{64}`)
	generate := func(before string, flags ...string) (after, said string, err error) {
		dir := t.TempDir()
		if before != "" {
			require.NoError(t, os.WriteFile(filepath.Join(dir, ".env"), []byte(before), 0o600))
		}
		app, out := bare(t, dir, nil, accounts())
		err = app.Run(t.Context(), append([]string{"jwt.generate"}, flags...)...)
		data, _ := os.ReadFile(filepath.Join(dir, ".env"))
		return key.ReplaceAllString(string(data), "KEY"), key.ReplaceAllString(out.String(), "KEY"), err
	}
	for before, want := range map[string]string{
		"":                                      "JWT_SECRET=KEY\n",
		"A=p$1":                                 "A=p$1\nJWT_SECRET=KEY\n",
		"# JWT_SECRET=x\r\nMY_JWT_SECRET=y\r\n": "# JWT_SECRET=x\r\nMY_JWT_SECRET=y\r\nJWT_SECRET=KEY\r\n",
		"\ufeffJWT_SECRET=\r\nB=2\r\n":          "\ufeffJWT_SECRET=KEY\r\nB=2\r\n",
		"A=1\nexport JWT_SECRET = \"\" # me\n":  "A=1\nexport JWT_SECRET =KEY\n",
	} {
		after, said, err := generate(before)
		require.NoError(t, err)
		assert.Equal(t, want, after)
		assert.NotContains(t, said, "KEY")
	}

	for before, want := range map[string]string{"JWT_SECRET=old\n": "add --force", "\xff\xfeA\x00=\x001\x00": "not UTF-8"} {
		after, _, err := generate(before)
		assert.ErrorContains(t, err, want)
		assert.Equal(t, before, after)
	}
	after, _, err := generate("JWT_SECRET=old\nB=2", "--force")
	require.NoError(t, err)
	assert.Equal(t, "JWT_SECRET=KEY\nB=2", after)
	after, said, err := generate("", "--print")
	require.NoError(t, err)
	assert.Equal(t, []string{"", "KEY\n"}, []string{after, said})
}
