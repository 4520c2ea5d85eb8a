package project

import (
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func TestOrigin(t *testing.T) {
	checkout, err := filepath.Abs("../../../..")
	require.NoError(t, err)
	source := filepath.Join(checkout, "cmd", "warlock", "main.go")

	origin, err := ownOrigin(&debug.BuildInfo{Main: debug.Module{Path: Framework, Version: "v1.2.3", Sum: "h1:abc"}}, source)
	require.NoError(t, err)
	assert.Equal(t, Origin{Version: "v1.2.3"}, origin)

	stamped := &debug.BuildInfo{Main: debug.Module{Path: Framework, Version: "v0.0.0-20310309100000-0123456789ab+dirty"}}
	origin, err = ownOrigin(stamped, source)
	require.NoError(t, err)
	assert.Equal(t, Origin{Dir: checkout}, origin, "a commit that was built here may not be published")
	_, err = ownOrigin(stamped, Framework+"/cmd/warlock/main.go")
	assert.ErrorContains(t, err, "add --framework")

	for text, want := range map[string]Origin{"v2.0.0-rc.1": {Version: "v2.0.0-rc.1"}, "../../../..": {Dir: checkout}} {
		origin, err = FindOrigin(t.Context(), text)
		require.NoError(t, err)
		assert.Equal(t, want, origin)
	}
	_, err = FindOrigin(t.Context(), ".")
	assert.ErrorContains(t, err, "neither a version")
}

func TestLatestIsTheNewestRelease(t *testing.T) {
	proxy := t.TempDir()
	t.Setenv("GOPROXY", "file:///"+strings.TrimPrefix(filepath.ToSlash(proxy), "/"))
	for name, value := range map[string]string{"GOMODCACHE": t.TempDir(), "GONOPROXY": "none", "GOSUMDB": "off", "GOFLAGS": "-modcacherw -mod=vendor"} {
		t.Setenv(name, value)
	}
	_, err := FindOrigin(t.Context(), "latest")
	assert.ErrorContains(t, err, "the latest version of "+Framework+" was not found")

	versions := []string{"v1.9.0", "v1.10.0", "v1.11.0-rc.1"}
	folder := filepath.Join(proxy, Framework, "@v")
	tooltest.Write(t, folder, "list", strings.Join(versions, "\n"))
	for _, version := range versions {
		tooltest.Write(t, folder, version+".info", `{"Version":"`+version+`"}`, version+".mod", "module "+Framework+"\n")
	}
	origin, err := FindOrigin(t.Context(), "latest")
	require.NoError(t, err)
	assert.Equal(t, Origin{Version: "v1.10.0"}, origin)
}
