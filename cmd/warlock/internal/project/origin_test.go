package project

import (
	"path/filepath"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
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
