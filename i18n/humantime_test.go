package i18n_test

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
)

const day = 24 * time.Hour

var noon = time.Date(2026, 1, 15, 12, 0, 0, 0, time.UTC)

func humanTime(ctx context.Context, t, now time.Time) string {
	return string(i18n.AppendHumanTime(ctx, nil, t, now))
}

func TestHumanTimeSteps(t *testing.T) {
	data, err := os.ReadFile("testdata/human-time.json")
	require.NoError(t, err)
	var file struct {
		Now   time.Time
		Cases []struct {
			SecondsAgo time.Duration
			Output     string
		}
	}
	require.NoError(t, json.Unmarshal(data, &file))
	require.NotEmpty(t, file.Cases)
	for _, c := range file.Cases {
		then := file.Now.Add(-c.SecondsAgo * time.Second).In(time.FixedZone("", -6*3600))
		assert.Equal(t, c.Output, humanTime(t.Context(), then, file.Now), "%d seconds ago", int64(c.SecondsAgo))
	}
}

func TestHumanTimeGrammar(t *testing.T) {
	for _, c := range []struct {
		locale       string
		apart        time.Duration
		past, future string
	}{
		{"ar", time.Hour, "منذ ساعة", "بعد ساعة"},
		{"ar", 2 * time.Hour, "منذ ساعتين", "بعد ساعتين"},
		{"ar", 7 * day, "منذ 7 أيام", "بعد 7 أيام"},
		{"ar-EG", 15 * day, "منذ 15 يومًا", "بعد 15 يومًا"},
		{"ru", time.Minute, "минуту назад", "через минуту"},
		{"ru", 21 * time.Minute, "21 минуту назад", "через 21 минуту"},
		{"ru", 22 * time.Minute, "22 минуты назад", "через 22 минуты"},
		{"ru", 11 * 365 * day, "11 лет назад", "через 11 лет"},
		{"de", 3 * day, "vor 3 Tagen", "in 3 Tagen"},
		{"es", 30 * day, "hace un mes", "dentro de un mes"},
		{"fr", 2 * 365 * day, "il y a 2 ans", "dans 2 ans"},
		{"pt", 61 * day, "há 2 meses", "em 2 meses"},
		{"tr", time.Second, "birkaç saniye önce", "birkaç saniye sonra"},
		{"ja", 92 * day, "3か月前", "3か月後"},
		{"zh", 5 * time.Hour, "5小时前", "5小时后"},
		{"it", 2 * time.Hour, "2 hours ago", "in 2 hours"},
		{"en", 44499 * time.Millisecond, "a few seconds ago", "in a few seconds"},
		{"en", 44500 * time.Millisecond, "a minute ago", "in a minute"},
	} {
		ctx := i18n.WithLocale(t.Context(), c.locale)
		assert.Equal(t, c.past, humanTime(ctx, noon.Add(-c.apart), noon))
		assert.Equal(t, c.future, humanTime(ctx, noon.Add(c.apart), noon))
	}
}

func TestHumanTimeBeyondADuration(t *testing.T) {
	assert.Equal(t, "2025 years ago", humanTime(t.Context(), time.Time{}, noon))
	assert.Equal(t, "in 7974 years", humanTime(t.Context(), time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC), noon))
}

func TestHumanTimeCountsCalendarMonthsFromAnyDay(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		now := time.Unix(random.Int64N(6e9)-3e9, 0).UTC()
		months := 2 + random.IntN(9)
		then := now.AddDate(0, months, random.IntN(19)-9)
		require.Equal(t, "in "+strconv.Itoa(months)+" months", humanTime(t.Context(), then, now), "%v %v", now, then)
		require.Equal(t, strconv.Itoa(months)+" months ago", humanTime(t.Context(), now, then), "%v %v", now, then)
	}
}

func TestHumanTimeOverride(t *testing.T) {
	bundle := newBundle(t)
	require.NoError(t, bundle.Add("en", i18n.Messages{"time.past.day": "yesterday", "time.past.hours": "T-:count h :unit"}))
	ctx := inApp(bundle, "en-GB")
	assert.Equal(t, "seen yesterday", string(i18n.AppendHumanTime(ctx, []byte("seen "), noon.Add(-day), noon)))
	assert.Equal(t, "T-3 h :unit", humanTime(ctx, noon.Add(-3*time.Hour), noon))
	assert.Equal(t, "in a day", humanTime(ctx, noon.Add(day), noon))
}

func TestHumanTimeAllocatesNothing(t *testing.T) {
	buffer := make([]byte, 0, 64)
	for _, ctx := range []context.Context{t.Context(), inApp(newBundle(t), "ar-EG")} {
		for _, apart := range []time.Duration{0, 7 * time.Hour, 100 * day, 250 * 365 * day} {
			assert.Zero(t, testing.AllocsPerRun(10, func() { i18n.AppendHumanTime(ctx, buffer, noon.Add(-apart), noon) }))
		}
	}
}
