package scalar

import (
	"regexp"
	"strings"
	"time"
)

var (
	localLayouts = []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly, "20060102T150405"}
	zonedLayouts = []string{
		"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
		"2006-01-02T15:04Z07:00", "2006-01-02T15:04Z0700", "2006-01-02T15:04Z07", "20060102T150405Z0700",
	}
	dayOrMonthFirst = regexp.MustCompile(`^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}($|[ T,])`)
)

// Time reads ISO 8601 with T or a space, with or without a zone or a time of
// day. Without a zone it is read in zone, which may be nil for UTC. The result
// is in UTC, within the years 1 to 9999 that every database holds.
func Time(text string, zone *time.Location) (time.Time, error) {
	text = strings.TrimSpace(text)
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		if t, err = looseTime(text, zone); err != nil {
			return time.Time{}, err
		}
	}
	t = t.UTC()
	if year := t.Year(); year < 1 || year > 9999 {
		return time.Time{}, OutOfRange
	}
	return t, nil
}

func looseTime(text string, zone *time.Location) (time.Time, error) {
	if len(text) > 64 {
		return time.Time{}, NotTime
	}
	if dayOrMonthFirst.MatchString(text) {
		return time.Time{}, AmbiguousTime
	}
	if zone == nil {
		zone = time.UTC
	}
	text = canonicalTime(text)
	for _, layouts := range [][]string{localLayouts, zonedLayouts} {
		for _, layout := range layouts {
			if t, err := time.ParseInLocation(layout, text, zone); err == nil {
				return t, nil
			}
		}
	}
	return time.Time{}, NotTime
}

// canonicalTime joins date, time and zone. A space before an unsigned offset
// is a plus sign that a query string has decoded.
func canonicalTime(text string) string {
	text = strings.Replace(strings.ToUpper(text), " UTC", "Z", 1)
	const dateLength = len(time.DateOnly)
	if len(text) > dateLength && text[dateLength] == ' ' {
		text = text[:dateLength] + "T" + strings.TrimLeft(text[dateLength:], " ")
	}
	clock, offset, spaced := strings.Cut(text, " ")
	if spaced && offset != "" && offset[0]-'0' <= 9 {
		return clock + "+" + offset
	}
	return clock + offset
}
