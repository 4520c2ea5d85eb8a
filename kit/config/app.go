package config

import (
	"cmp"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"
)

// Environment is the kind of place that an application runs in.
type Environment string

// The three environments.
const (
	Development Environment = "development"
	Test        Environment = "test"
	Production  Environment = "production"
)

const (
	environmentSetting = "APP_ENV"
	frameworkModule    = "github.com/warlock/warlock"
	unknownVersion     = "(devel)"
)

// Environment reads APP_ENV. Unset is [Development]; every value but exactly
// "development" and "test" is [Production], so that a typo errs on the safe side.
// [Source.Lookup] tells whether it was set at all, and to which word.
func (s *Source) Environment() Environment {
	name, set := s.Lookup(environmentSetting)
	if !set {
		return Development
	}
	if e := Environment(strings.TrimSpace(name)); e == Development || e == Test {
		return e
	}
	return Production
}

// Path joins elem onto the application's folder. It does not stop ".." from
// leaving it: open a name that a client sent through [os.Root].
func (s *Source) Path(elem ...string) string {
	return filepath.Join(cmp.Or(s.root, "."), filepath.Join(elem...))
}

// StoragePath is [Source.Path] under storage, the folder for what the application writes.
func (s *Source) StoragePath(elem ...string) string {
	return s.Path("storage", filepath.Join(elem...))
}

// StartedAt is when the settings were gathered, on the real clock.
func (s *Source) StartedAt() time.Time { return s.started }

// Uptime is the time since [Source.StartedAt].
func (s *Source) Uptime() time.Duration { return time.Since(s.started) }

// Version is the application's: APP_VERSION, else the tag or commit that go build
// stamped into the binary, else "(devel)".
func (s *Source) Version() string {
	if version, set := s.Lookup("APP_VERSION"); set {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		return moduleVersion(info, info.Main.Path)
	}
	return unknownVersion
}

// FrameworkVersion is the version of Warlock in this binary, or "(devel)".
func FrameworkVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return moduleVersion(info, frameworkModule)
	}
	return unknownVersion
}

func moduleVersion(info *debug.BuildInfo, path string) string {
	for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if module.Path == path {
			return cmp.Or(cmp.Or(module.Replace, module).Version, unknownVersion)
		}
	}
	return unknownVersion
}
