package migrate_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/orm/migrate"
)

// counted has migrations that each leave a row whenever they run. The third
// ends with pause; the name of the table in the fourth can be wrong.
func counted(pause func(), table string) migrate.Module {
	return shop(
		makes("1", "runs", text("name", 9)),
		up("2", migrate.SQL("INSERT INTO runs (name) VALUES ('2')")),
		up("3", migrate.Func(func(ctx context.Context, db bun.IDB) error {
			defer pause()
			return admin.Exec(ctx, db, "INSERT INTO runs (name) VALUES ('3')")
		})),
		up("4", migrate.SQL("CREATE TABLE extra (n INT);\nINSERT INTO "+table+" (name) VALUES ('4')")),
	)
}

// TestMain lets the test binary stand in for an application's.
func TestMain(m *testing.M) {
	url, mode := os.Getenv("MIGRATE_TEST_URL"), os.Getenv("MIGRATE_TEST_MODE")
	if url == "" {
		os.Exit(m.Run())
	}
	module := counted(func() {}, "runs")
	switch mode {
	case "wrong":
		module = counted(func() {}, "missing")
	case "hold":
		module = counted(func() {
			fmt.Println("holding")
			_, _ = io.Copy(io.Discard, os.Stdin)
		}, "runs")
	}
	db, err := orm.Open(url)
	if err == nil {
		err = command.Runner{Commands: migrate.New(db, module).Commands()}.Run(context.Background(), os.Args[1:])
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func process(t *testing.T, url, mode string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), "MIGRATE_TEST_URL="+url, "MIGRATE_TEST_MODE="+mode, "GORACE=atexit_sleep_ms=0")
	return cmd
}

// startUntil starts a process, and returns once it has written a line with the text.
func startUntil(t *testing.T, cmd *exec.Cmd, text string) {
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	cmd.Stderr = cmd.Stdout
	require.NoError(t, cmd.Start())
	var seen []string
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if seen = append(seen, lines.Text()); strings.Contains(lines.Text(), text) {
			return
		}
	}
	require.Fail(t, "the process ended", seen)
}

func TestAMigrationWhoseSecondStatementIsWrong(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		out, err := process(t, url, "wrong", "migrate").CombinedOutput()
		exit, _ := errors.AsType[*exec.ExitError](err)
		require.NotNil(t, exit, "%s", out)
		assert.Equal(t, 1, exit.ExitCode())
		assert.Contains(t, string(out), "migration shop/4 failed: SQL, line 2")

		p := start(t, url, counted(func() {}, "runs"))
		assert.Equal(t, []string{"1", "2", "3"}, p.applied())
		if p.db.Dialect() == "mysql" {
			assert.Contains(t, p.fails("migrate"), "shop/4 is half done: going up, it stopped at step 2")
			assert.ErrorContains(t, p.Verify(p.ctx), "half done")
			assert.Contains(t, p.fails("migrate --rollback --force"), "half done")
			assert.Contains(t, p.run("migrate --list"), "half done (up, at step 2)")
			p.run("migrate --resume")
		} else {
			assert.NotContains(t, p.tables(), "extra")
		}
		assert.Equal(t, []string{"2", "3", "4"}, p.up().values("SELECT name FROM runs ORDER BY id"))
	})
}

func TestAFailureThatChangedNothingIsNotHalfDone(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		for _, statements := range []string{"CREATE TABLE (", "BEGIN; INSERT INTO a (id) VALUES (1); COMMIT; INSERT INTO missing VALUES (1)"} {
			p := start(t, url, shop(makes("1", "a"), up("2", migrate.SQL(statements))))
			assert.ErrorContains(t, p.Up(p.ctx), "shop/2 failed")
			assert.ErrorContains(t, p.Verify(p.ctx), "It lacks: migration shop/2")
			assert.Empty(t, p.values("SELECT id FROM a"))
		}
	})
}

func TestWithoutATransactionAFailureIsHalfDoneEverywhere(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		outside := []migrate.Step{migrate.Only("postgres", migrate.SQL("CREATE INDEX CONCURRENTLY fast ON a (id)")), migrate.Only("sqlite", migrate.SQL("VACUUM"))}
		release := func(table string) *program {
			down := []migrate.Step{migrate.SQL("INSERT INTO a (id) VALUES (1); INSERT INTO " + table + " (id) VALUES (2)")}
			return start(t, url, shop(makes("1", "a"), migrate.Migration{Name: "2", Up: outside, Down: down, NoTransaction: true}))
		}
		assert.Contains(t, release("missing").up().fails("migrate --rollback --steps 1 --force"), "run migrate --rollback --resume")
		p := release("a")
		assert.Contains(t, p.fails("migrate --resume"), "going down")
		assert.Equal(t, "Rolled back shop/2\n", p.run("migrate --rollback --resume --force"))
		assert.Equal(t, []string{"1", "2"}, p.values("SELECT id FROM a ORDER BY id"))
		assert.Equal(t, []string{"1"}, p.applied())
	})
}

func TestProcessesThatMigrateAtOnceRunEachMigrationOnce(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		holder, waiter := process(t, url, "hold", "migrate"), process(t, url, "", "migrate")
		input, err := holder.StdinPipe()
		require.NoError(t, err)
		startUntil(t, holder, "holding")
		startUntil(t, waiter, "waiting for another process")
		require.NoError(t, errors.Join(input.Close(), holder.Wait(), waiter.Wait()))
		assert.Equal(t, []string{"2", "3", "4"}, start(t, url).values("SELECT name FROM runs ORDER BY id"))
	})
}

func TestAProcessThatIsKilledGivesUpTheLock(t *testing.T) {
	dbtest.EachURL(t, func(t *testing.T, url string) {
		holder, waiter := process(t, url, "hold", "migrate"), process(t, url, "", "migrate")
		_, err := holder.StdinPipe()
		require.NoError(t, err)
		startUntil(t, holder, "holding")
		startUntil(t, waiter, "waiting for another process")
		require.NoError(t, holder.Process.Kill())
		require.Error(t, holder.Wait())

		p := start(t, url, counted(func() {}, "runs"))
		if err := waiter.Wait(); p.db.Dialect() == "mysql" {
			// Nobody can know how far the Go code came with tables.
			require.Error(t, err)
			assert.Contains(t, p.fails("migrate"), "shop/3 is half done")
			p.run("migrate --resume")
		} else {
			require.NoError(t, err)
		}
		assert.Equal(t, []string{"2", "3", "4"}, p.values("SELECT name FROM runs ORDER BY id"))
	})
}
