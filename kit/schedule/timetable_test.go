package schedule_test

import (
	"context"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/schedule"
)

func nothing(context.Context) error { return nil }

func TestTimes(t *testing.T) {
	for _, c := range []struct {
		expression, zone, from string
		want                   []string
	}{
		{"*/20 * * * * *", "UTC", "2031-03-09 10:00:01", []string{"09 10:00:20 UTC", "09 10:00:40 UTC"}},
		{" 0  3\t* * 7 \n", "UTC", "2031-03-10 00:00:00", []string{"16 03:00:00 UTC", "23 03:00:00 UTC"}},
		{"0 3 * * 6-7", "UTC", "2031-03-10 00:00:00", []string{"15 03:00:00 UTC", "16 03:00:00 UTC", "22 03:00:00 UTC"}},
		{"@every 10m", "UTC", "2031-03-09 10:07:13", []string{"09 10:10:00 UTC", "09 10:20:00 UTC"}},
		{"@daily", "Asia/Tokyo", "2031-03-09 10:00:00", []string{"10 00:00:00 JST"}},
		{"CRON_TZ=Asia/Tokyo 0 9 * * *", "UTC", "2031-03-09 10:00:00", []string{"10 09:00:00 JST"}},
		// The clocks go forward, and 02:30 does not exist.
		{"30 2 * * *", "America/New_York", "2031-03-08 12:00:00", []string{"09 03:30:00 EDT", "10 02:30:00 EDT"}},
		{"30 2 * * *", "Europe/Berlin", "2031-03-29 12:00:00", []string{"30 03:30:00 CEST", "31 02:30:00 CEST"}},
		// The clocks go back, and an hour comes twice.
		{"30 1 * * *", "America/New_York", "2031-11-01 12:00:00", []string{"02 01:30:00 EDT", "03 01:30:00 EST"}},
		{"30 2 * * *", "Europe/Berlin", "2031-10-25 12:00:00", []string{"26 02:30:00 CET", "27 02:30:00 CET"}},
		{"30 * * * *", "America/New_York", "2031-11-02 00:45:00", []string{"02 01:30:00 EDT", "02 01:30:00 EST", "02 02:30:00 EST"}},
	} {
		zone, err := time.LoadLocation(c.zone)
		require.NoError(t, err)
		at, err := time.ParseInLocation(time.DateTime, c.from, zone)
		require.NoError(t, err)
		job := schedule.Cron("a", c.expression, nothing)
		require.NoError(t, job.Err())
		for _, want := range c.want {
			at = job.Next(at)
			assert.Equal(t, want, at.Format("02 15:04:05 MST"), c.expression)
		}
	}
}

func TestMistakesStopTheStart(t *testing.T) {
	for expression, want := range map[string]string{
		"":                       "empty",
		"TZ=UTC":                 "empty",
		"* * * *":                "5 to 6 fields",
		"61 * * * *":             "above maximum",
		"0 0 30 2 *":             "no such date",
		"@every 500ms":           "whole number of seconds",
		"@nightly":               "unrecognized descriptor",
		"TZ=Mars/Base 0 0 * * *": "unknown time zone",
	} {
		job := schedule.Cron("reports", expression, nothing)
		assert.ErrorContains(t, job.Err(), want)
		assert.ErrorContains(t, job.Start(t.Context()), `job "reports"`)
		assert.Zero(t, job.Next(time.Now()))
	}
	assert.ErrorContains(t, schedule.Cron("a", "@daily", nil).Run(t.Context()), "needs a name and a function")
}
