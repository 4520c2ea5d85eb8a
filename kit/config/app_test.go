package config

import (
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestModuleVersion(t *testing.T) {
	info := &debug.BuildInfo{
		Main: debug.Module{Path: "shop", Version: "v2.0.0"},
		Deps: []*debug.Module{
			{Path: frameworkModule, Version: "v1.2.3"},
			{Path: "replaced", Version: "v1.0.0", Replace: &debug.Module{Path: "../local"}},
		},
	}
	for path, want := range map[string]string{"shop": "v2.0.0", frameworkModule: "v1.2.3", "replaced": "(devel)", "absent": "(devel)"} {
		assert.Equal(t, want, moduleVersion(info, path), path)
	}
}
