package config_test

import (
	"log/slog"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/config"
)

type typed struct {
	Debug   bool           `env:"WT_DEBUG"`
	Port    uint16         `env:"WT_PORT" envDefault:"3000"`
	Rows    int            `env:"WT_ROWS"`
	Ratio   *float64       `env:"WT_RATIO"`
	Wait    time.Duration  `env:"WT_WAIT"`
	Zone    *time.Location `env:"WT_ZONE"`
	Base    *url.URL       `env:"WT_BASE"`
	Level   slog.Level     `env:"WT_LEVEL"`
	Limit   config.Size    `env:"WT_LIMIT"`
	Proxies []netip.Prefix `env:"WT_PROXIES"`
	Weights map[string]int `env:"WT_WEIGHTS" envSeparator:";" envKeyValSeparator:"="`
	Key     config.Secret  `env:"WT_KEY,required"`
	Salt    []byte         `env:"WT_SALT"`
}

func TestParseReadsValuesAsPeopleTypeThem(t *testing.T) {
	got, err := config.Parse[typed](load(t, values{".env": `
WT_DEBUG=" Yes "
WT_PORT=
WT_ROWS=5000000000
WT_RATIO=0
WT_WAIT=' 1h30m '
WT_ZONE=UTC
WT_BASE=https://example.com/api
WT_LEVEL=WARN
WT_LIMIT=10 mb
WT_PROXIES=10.0.0.0/8, ::1/128,
WT_WEIGHTS=a = 1; b=2
WT_KEY=" p$Q1#z "
WT_SALT=a,b
`}))
	require.NoError(t, err)
	assert.Equal(t, typed{
		Debug: true, Port: 3000, Rows: 5e9, Ratio: new(0.0), Wait: 90 * time.Minute, Zone: time.UTC,
		Base: &url.URL{Scheme: "https", Host: "example.com", Path: "/api"}, Level: slog.LevelWarn, Limit: 10 << 20,
		Proxies: []netip.Prefix{netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("::1/128")},
		Weights: map[string]int{"a": 1, "b": 2}, Key: config.NewSecret(" p$Q1#z "), Salt: []byte("a,b"),
	}, got)

	got, err = config.Parse[typed](config.FromMap(values{"WT_KEY": "k", "WT_DEBUG": "OFF"}))
	require.NoError(t, err)
	assert.Equal(t, typed{Port: 3000, Key: config.NewSecret("k")}, got)
}

func TestEveryBadValueIsNamedAndNoneIsPrinted(t *testing.T) {
	t.Setenv("WT_PORT", "70000")
	got, err := config.Parse[typed](load(t, values{".env": `WT_DEBUG=hunter2
WT_ROWS=1.5
WT_RATIO=1,5
WT_WAIT=30
WT_ZONE=hunter2
WT_BASE=user:hunter2@example.com
WT_LEVEL=hunter2
WT_PROXIES=10.0.0.0/8,hunter2
WT_WEIGHTS=a=hunter2
WT_KYE=hunter2
WT_SALT=fine`}).With(values{"WT_LIMIT": "lots"}))
	assert.EqualError(t, err, `config: bad settings:
WT_DEBUG (from .env:1) must be true or false (or yes, no, on, off, 1, 0)
WT_PORT (from the environment) must be a whole number from 0 to 65535
WT_ROWS (from .env:2) must be a whole number
WT_RATIO (from .env:3) must be a number, such as 1.5
WT_WAIT (from .env:4) must be a duration with a unit, such as 30s, 5m or 1h30m
WT_ZONE (from .env:5) must be a time zone that this machine knows, such as UTC or Africa/Cairo
WT_BASE (from .env:6) must be a URL with its scheme, such as https://example.com
WT_LEVEL (from .env:7) must be debug, info, warn or error
WT_LIMIT (from the program) must be a size, such as 512KB or 10MB
WT_PROXIES (from .env:8) is a list whose item 2 must be an address range, such as 10.0.0.0/8
WT_WEIGHTS (from .env:9) is a list whose item 1 must be text, then "=", then a whole number
WT_KEY is not set; is WT_KYE (from .env:10) a misspelling of it?`)
	assert.Equal(t, typed{Salt: []byte("fine")}, got)
}

type server struct {
	Host string `env:"HOST,required"`
}

func TestGroups(t *testing.T) {
	type settings struct {
		server
		Primary server  `envPrefix:"DB1_"`
		Replica *server `envPrefix:"DB2_"`
		Skipped server  `env:"-"`
		URL     string  `env:"URL,expand" envDefault:"http://${HOST}/"`
		Other   *server
	}
	got, err := config.Parse[settings](config.FromMap(values{"HOST": "a", "DB1_HOST": "b", "DB2_HOST": "c"}))
	require.NoError(t, err)
	assert.Equal(t, settings{server: server{"a"}, Primary: server{"b"}, Replica: &server{"c"}, URL: "http://a/"}, got)

	_, err = config.Parse[settings](config.FromMap(values{"HOST": " ", "DB1_HOST": "b"}))
	assert.EqualError(t, err, "config: bad settings:\nHOST (from the program) is empty, and needs a value\nDB2_HOST is not set")
}

func TestASettingCanNameAFile(t *testing.T) {
	type settings struct {
		Key config.Secret `env:"KEY_FILE,file,required"`
	}
	dir := folder(t, values{"key": "\ufeffhunter2\r\n", "empty": "\n", "huge": strings.Repeat("x", 1<<20+1)})
	parse := func(name string) (settings, error) {
		return config.Parse[settings](config.FromMap(values{"KEY_FILE": filepath.Join(dir, name)}))
	}
	got, err := parse("key")
	require.NoError(t, err)
	assert.Equal(t, "hunter2", got.Key.Reveal())

	for name, want := range map[string]string{"hunter2": "must name a file that can be read: ", "empty": "names an empty file", "huge": "names a file that is larger"} {
		_, err := parse(name)
		require.ErrorContains(t, err, "KEY_FILE (from the program) "+want)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

type mistaken struct {
	Typo     string    `env:"A,require"`
	Unset    string    `env:"WT_KEPT,unset"`
	Channel  chan int  `env:"C"`
	Default  int8      `env:"D" envDefault:"300"`
	Nameless string    `envDefault:"x"`
	Loop     *mistaken `envPrefix:"L_"`
	hidden   string    `env:"H"`
}

func TestMistakesInTheStruct(t *testing.T) {
	t.Setenv("WT_KEPT", "kept")
	got, err := config.Parse[mistaken](load(t, nil))
	assert.EqualError(t, err, `config: bad settings:
config_test.mistaken.Typo: unknown option "require": did you mean required?
config_test.mistaken.Unset: remove the option unset; the process environment is never changed
config_test.mistaken.Channel: a setting cannot be read into chan int; give the type an UnmarshalText method
config_test.mistaken.Default: the envDefault of D must be a whole number from -128 to 127
config_test.mistaken.Nameless names no setting; add one, as in env:"NAME"
config_test.mistaken.Loop: a group of settings is a struct, or a pointer to one that does not contain itself
config_test.mistaken.hidden is not exported, so it cannot take a setting`)
	assert.Empty(t, got.hidden)
	assert.Equal(t, "kept", os.Getenv("WT_KEPT"))

	_, err = config.Parse[*typed](config.FromMap(nil))
	assert.ErrorContains(t, err, "into a struct, not into *config_test.typed")
}
