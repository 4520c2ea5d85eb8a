package config_test

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/config"
)

type values = map[string]string

func folder(t *testing.T, files values) string {
	dir := t.TempDir()
	for name, text := range files {
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func load(t *testing.T, files values) *config.Source {
	s, err := config.Load(folder(t, files))
	require.NoError(t, err)
	return s
}

func lookup(s *config.Source, names ...string) (found []string) {
	for _, name := range names {
		value, set := s.Lookup(name)
		if !set {
			value = "unset"
		}
		found = append(found, value)
	}
	return found
}

func TestLayers(t *testing.T) {
	t.Setenv("WT_A", " process\r\n")
	t.Setenv("WT_E", "")
	before := os.Environ()
	s := load(t, values{
		".env":       "WT_A=file\nWT_B=file\nWT_C=first\nWT_C=' last '\nWT_D=file\nWT_E=file",
		".env.local": "WT_A=local\nWT_B=local\nWT_D=",
	})
	overridden := s.With(values{"WT_A": "override", "WT_B": ""})
	other := load(t, values{".env": "WT_B=other"})

	assert.Equal(t, []string{"process", "local", " last ", "unset", "unset"}, lookup(s, "WT_A", "WT_B", "WT_C", "WT_D", "WT_E"))
	assert.Equal(t, []string{"override", "unset", " last "}, lookup(overridden, "WT_A", "WT_B", "WT_C"))
	assert.Equal(t, []string{"other", "unset"}, lookup(other, "WT_B", "WT_C"))
	assert.Equal(t, []string{"unset"}, lookup(config.FromMap(nil), "WT_A"))
	assert.Equal(t, before, os.Environ())
}

func TestLoadReportsBothFiles(t *testing.T) {
	_, err := config.Load(folder(t, values{".env": "A=1\nwrong", ".env.local": "B='open"}))
	require.ErrorContains(t, err, "\n.env:2: ")
	assert.ErrorContains(t, err, "\n.env.local:1: ")
}

func TestLoadNeedsNoFile(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.Mkdir(filepath.Join(dir, ".env"), 0o700))
	t.Chdir(dir)
	s, err := config.Load("")
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	assert.Equal(t, dir, s.Path(), "the folder is fixed when the settings are loaded")
}

func TestEnvironment(t *testing.T) {
	for name, want := range map[string]config.Environment{
		"": config.Development, " ": config.Development, "development ": config.Development, "test": config.Test,
		"production": config.Production, "staging": config.Production, "dev": config.Production, "Development": config.Production,
	} {
		s := config.FromMap(values{"APP_ENV": name})
		assert.Equal(t, want, s.Environment(), name)
		_, explicit := s.Lookup("APP_ENV")
		assert.Equal(t, len(name) > 1, explicit, name)
	}
}

func TestFrom(t *testing.T) {
	app, s := &ambient.App{}, config.FromMap(nil)
	ambient.Provide(app, s)
	assert.Same(t, s, config.From(ambient.WithApp(t.Context(), app)))
	assert.Equal(t, config.Production, config.From(t.Context()).Environment())
}

func TestPaths(t *testing.T) {
	dir := t.TempDir()
	s := config.FromMap(nil).WithRoot(dir)
	assert.Equal(t, filepath.Join(dir, "site", "public", "a.css"), s.WithRoot("site").Path("public", "a.css"))
	assert.Equal(t, filepath.Join(dir, "storage", "logs", "app.log"), s.With(nil).StoragePath("logs/app.log"))
	assert.Equal(t, filepath.Join(dir, "storage"), s.StoragePath())
}

func TestVersionAndUptime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, started := config.FromMap(nil), time.Now()
		time.Sleep(time.Hour)
		assert.Equal(t, config.FrameworkVersion(), s.Version(), "here the framework is the main module")
		s = s.With(values{"APP_VERSION": "1.4.0"})
		assert.Equal(t, "1.4.0", s.Version())
		assert.Equal(t, time.Hour, s.Uptime())
		assert.Equal(t, started, s.StartedAt())
	})
}
