package schedule

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

const everyHour = 1<<24 - 1

// timetable is either an interval or the fields of an expression.
type timetable struct {
	every  time.Duration
	fields cron.SpecSchedule
	// zone is nil unless the expression names one.
	zone *time.Location
}

func parse(expression string) (timetable, error) {
	t, err := parseWords(strings.Fields(expression))
	if err == nil && t.next(time.Now()).IsZero() {
		err = errors.New("no such date ever comes")
	}
	if err != nil {
		return t, fmt.Errorf("the expression %q: %w", expression, err)
	}
	return t, nil
}

func parseWords(words []string) (t timetable, err error) {
	// The library reads a zone too, but panics when nothing follows it.
	for len(words) > 0 && (strings.HasPrefix(words[0], "CRON_TZ=") || strings.HasPrefix(words[0], "TZ=")) {
		_, name, _ := strings.Cut(words[0], "=")
		if t.zone, err = time.LoadLocation(name); err != nil {
			return t, err
		}
		words = words[1:]
	}
	if len(words) > 0 && words[0] == "@every" {
		if t.every, err = time.ParseDuration(strings.Join(words[1:], "")); err != nil || t.every < time.Second || t.every%time.Second != 0 {
			return t, errors.New("@every takes a whole number of seconds, written like 90s or 1h30m")
		}
		return t, nil
	}
	if len(words) >= 5 {
		words[len(words)-1] = sundayAsZero(words[len(words)-1])
	}
	parser := cron.NewParser(cron.SecondOptional | cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.Descriptor)
	parsed, err := parser.Parse(strings.Join(words, " "))
	if err != nil {
		return t, err
	}
	fields, ok := parsed.(*cron.SpecSchedule)
	if !ok {
		return t, errors.New("it is not a cron expression")
	}
	t.fields = *fields
	return t, nil
}

// sundayAsZero rewrites the 7 that a crontab allows for Sunday, and the library does not.
func sundayAsZero(weekdays string) string {
	parts := strings.Split(weekdays, ",")
	for i, part := range parts {
		if from, ok := strings.CutSuffix(part, "-7"); part == "7" || part == "7-7" {
			parts[i] = "0"
		} else if ok {
			parts[i] = from + "-6,0"
		}
	}
	return strings.Join(parts, ",")
}

// next is the first time after the given one, or zero.
func (t timetable) next(after time.Time) time.Time {
	if t.every > 0 {
		// Counted from a fixed point, so that all replicas arrive at the same times.
		seconds := int64(t.every / time.Second)
		return time.Unix((after.Unix()/seconds+1)*seconds, 0).In(after.Location())
	}
	if t.zone != nil {
		after = after.In(t.zone)
	}
	if t.fields.Hour&everyHour == everyHour {
		return t.fields.Next(after)
	}
	// Where clocks change, the library skips an hour or gives it twice. A job for
	// certain hours is therefore worked out on a clock face, which does neither.
	for face := t.fields.Next(clockFace(after)); !face.IsZero(); face = t.fields.Next(face) {
		due := time.Date(face.Year(), face.Month(), face.Day(), face.Hour(), face.Minute(), face.Second(), 0, after.Location())
		if due = due.Add(max(face.Sub(clockFace(due)), 0)); due.After(after) {
			return due
		}
	}
	return time.Time{}
}

// clockFace is what a clock shows at t, as a time in UTC.
func clockFace(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}
