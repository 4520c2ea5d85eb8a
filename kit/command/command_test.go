package command_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

func nothing[In any](context.Context, In) error { return nil }

// parse runs a command that takes In, and returns what it was given.
func parse[In any](t *testing.T, line ...string) (got In, err error) {
	c := command.New("try", "", func(_ context.Context, in In) error { got = in; return nil })
	err = command.Runner{Name: "app", Commands: []command.Command{c}}.Run(t.Context(), append([]string{"try"}, line...))
	return got, err
}

func TestFlagsTakeTheirFieldsTypes(t *testing.T) {
	type input struct {
		Force   bool
		Cache   bool `in:",default=true"`
		Step    bind.Optional[int]
		Limit   *int
		MaxWait time.Duration
		Since   time.Time
		Tag     []string
		IDs     []int64
		Label   map[string]string
		Origin  struct{ Lat, Lng float64 }
		Name    string
	}
	got, err := parse[input](t, "--force", "--cache=false", "--step", "0", "--max-wait=1m30s", "--since", "2031-03-09",
		"--tag", "a,b", "--tag=c", "--ids=1,2", "--ids", "3", "--label", "a.b=x=y", "--origin", `{"lat":1,"lng":-2}`, "--name=x", "--name= 5 ")
	require.NoError(t, err)
	want := input{
		Force: true, Step: bind.Optional[int]{Valid: true, Present: true}, MaxWait: 90 * time.Second,
		Since: time.Date(2031, 3, 9, 0, 0, 0, 0, time.UTC), Tag: []string{"a,b", "c"}, IDs: []int64{1, 2, 3},
		Label: map[string]string{"a.b": "x=y"}, Name: " 5 ",
	}
	want.Origin.Lat, want.Origin.Lng = 1, -2
	assert.Equal(t, want, got)

	got, err = parse[input](t)
	require.NoError(t, err)
	assert.Equal(t, input{Cache: true}, got)
}

func TestArgumentsFillFieldsInOrder(t *testing.T) {
	type input struct {
		Disk  string `in:",from=param" validate:"required"`
		Sizes []int  `in:",from=param" validate:"dive,ne=0"`
		Force bool
	}
	got, err := parse[input](t, "local", "--force", "1", "--", "-2")
	require.NoError(t, err)
	assert.Equal(t, input{"local", []int{1, -2}, true}, got)

	_, err = parse[input](t, "local", "1", "0", "--force=perhaps")
	assert.EqualError(t, err, "<sizes.1>: The sizes must not be 0\n--force: The force must be true or false\nSee: app try --help")
	assert.ErrorAs(t, err, new(validate.Errors))
}

func TestAWrongLineSaysWhatIsWrong(t *testing.T) {
	type input struct{ Label map[string]int }
	for line, want := range map[string]string{
		"extra":     `unexpected argument "extra"`,
		"--lable=1": "unknown flag: --lable",
		"--label":   "flag needs an argument: --label",
		"--label=a": "write key=value",
	} {
		_, err := parse[input](t, line)
		assert.ErrorContains(t, err, want)
		assert.ErrorContains(t, err, "See: app try --help")
	}
	err := command.Runner{Commands: []command.Command{command.New("migrate", "", nothing[struct{}])}}.Run(t.Context(), []string{"migarte"})
	assert.ErrorContains(t, err, "Did you mean this?\n\tmigrate")
}

type rows struct{ asked func() }

func (r rows) finder(catalog.Lookup) (catalog.Finder, error) {
	return func(_ context.Context, candidates []catalog.Candidate) ([]bool, error) {
		r.asked()
		return make([]bool, len(candidates)), nil
	}, nil
}

func TestOnlyAGoodLineStartsItsConnectors(t *testing.T) {
	type purge struct {
		Force bool
		Days  int `validate:"min=1"`
	}
	type invite struct {
		Email string `validate:"unique_in=users"`
	}
	var events []string
	note := func(event string) { events = append(events, event) }
	errUnforced, errStop := errors.New("pass --force"), errors.New("stop failed")
	var stopErr error
	runner := command.Runner{
		Commands: []command.Command{
			command.New("purge", "", func(context.Context, purge) error { note("run"); return nil },
				command.Needs("database", "cache"),
				command.Before(func(_ context.Context, in purge) error {
					if note("check"); !in.Force {
						return errUnforced
					}
					return nil
				})),
			command.New("invite", "", nothing[invite], command.Needs("database")),
			command.New("crash", "", func(context.Context, struct{}) error { panic("boom") }),
		},
		Start: func(_ context.Context, needed command.Needed) (func() error, error) {
			note("start " + strings.Join(needed.Names, "+"))
			return func() error { note("stop"); return stopErr }, nil
		},
	}
	ctx := validate.WithValidator(t.Context(), validate.New(catalog.NewHandle(catalog.Answers{Finder: rows{func() { note("query") }}.finder})))
	run := func(line string) error { events = nil; return runner.Run(ctx, strings.Fields(line)) }

	require.NoError(t, run("purge --force"))
	assert.Equal(t, []string{"check", "start database+cache", "run", "stop"}, events)
	require.ErrorIs(t, run("purge"), errUnforced)
	assert.Equal(t, []string{"check"}, events)
	require.Error(t, run("purge --force --days=0"))
	assert.Empty(t, events)
	require.NoError(t, run("invite --email=a"))
	assert.Equal(t, []string{"start database", "query", "stop"}, events)
	assert.Panics(t, func() { _ = run("crash") })
	assert.Equal(t, []string{"start ", "stop"}, events)

	stopErr = errStop
	require.ErrorIs(t, run("purge --force"), errStop)
	runner.Start = func(context.Context, command.Needed) (func() error, error) { return nil, errStop }
	require.ErrorIs(t, run("purge --force"), errStop)
	assert.Equal(t, []string{"check"}, events)
}

func TestTheDefaultCommandTakesALineWithoutOne(t *testing.T) {
	var ports []int
	var out strings.Builder
	serve := command.New("serve", "Serve the API", func(_ context.Context, in struct{ Port int }) error {
		ports = append(ports, in.Port)
		return nil
	})
	runner := command.Runner{Commands: []command.Command{serve}, Default: serve.Name(), Stdout: &out}
	for _, args := range [][]string{nil, {"--port=80"}, {"--help"}} {
		require.NoError(t, runner.Run(t.Context(), args))
	}
	assert.Equal(t, []int{0, 80}, ports)
	assert.Regexp(t, `serve +Serve the API`, out.String())
}

func TestAResultIsPrintedByItsTagsAndAnErrorIsTranslated(t *testing.T) {
	type user struct {
		ID       int64  `res:"id,cast=string"`
		Password string `save:"hash"`
	}
	missing := errs.NotFound("users.notFound")
	show := command.JSON("show", "", func(_ context.Context, in struct{ ID int64 }) (user, error) {
		if in.ID != 7 {
			return user{}, missing.WithArg("id", in.ID)
		}
		return user{7, "secret"}, nil
	})
	bundle, err := i18n.NewBundle()
	require.NoError(t, err)
	require.NoError(t, bundle.Add("en", i18n.Messages{"users.notFound": "There is no user :id"}))
	ctx := i18n.WithBundle(t.Context(), bundle)
	var out strings.Builder
	runner := command.Runner{Commands: []command.Command{show}, Stdout: &out}

	require.NoError(t, runner.Run(ctx, []string{"show", "--id=7"}))
	err = runner.Run(ctx, []string{"show", "--id=8"})
	assert.EqualError(t, err, "There is no user 8")
	assert.ErrorIs(t, err, missing)
	assert.Equal(t, "{\n  \"id\": \"7\"\n}\n", out.String())
}

func TestMistakesAreReportedTogether(t *testing.T) {
	type input struct {
		Help  bool
		Force bool
		Fresh bool     `validate:"requird"`
		Files []string `in:",from=param"`
		Disk  string   `in:",from=param"`
		Key   string   `in:",from=param" validate:"required"`
	}
	runner := command.Runner{Default: "sede", Commands: []command.Command{
		command.New("seed", "", nothing[input], command.Alias("m"), command.Before(nothing[struct{}]),
			command.Short("force", 'f'), command.Short("fresh", 'f'), command.Short("froce", 'x'), command.Short("fresh", 'é')),
		command.New("migrate", "", nothing[struct{}], command.Alias("m")),
		command.New("migrate", "", nothing[int]),
		command.New("put <file>", "", nothing[struct{}]),
		command.New[struct{}]("help", "", nil),
	}}
	err := runner.Check(t.Context())
	for _, want := range []string{
		"command seed: command_test.input.Fresh: validate: unknown rule requird: did you mean required?",
		"input.Help: the flag --help is taken",
		"input.Files: a list takes all the remaining arguments",
		"input.Key: a required argument cannot follow the optional Disk",
		"the short flag -f is taken: choose another for --fresh",
		`"froce" in Short names no flag: did you mean force?`,
		"'é' cannot be a short flag",
		"the check of Before takes struct {}, but the input is command_test.input",
		"command migrate: the name m is taken by the command seed",
		"command migrate: the name migrate is taken",
		"its input is int: use a struct",
		`command "put <file>": a name is one word`,
		"command help: it has no function",
		"the name help is taken",
		"the default command sede does not exist: did you mean seed?",
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, err, runner.Run(t.Context(), []string{"migrate"}))
}

func TestHelpStartsNothing(t *testing.T) {
	var out strings.Builder
	var started []command.Needed
	runner := command.Runner{
		Commands: []command.Command{command.New("work", "Run jobs", nothing[struct{}], command.NeedsAll(), command.Help("Until stopped."))},
		Stdout:   &out,
		Start: func(_ context.Context, needed command.Needed) (func() error, error) {
			started = append(started, needed)
			return nil, nil
		},
	}
	require.NoError(t, runner.Run(t.Context(), []string{"help", "work"}))
	require.NoError(t, runner.Run(t.Context(), []string{"work"}))
	assert.Contains(t, out.String(), "Run jobs\n\nUntil stopped.\n")
	assert.Equal(t, []command.Needed{{All: true}}, started)
}
