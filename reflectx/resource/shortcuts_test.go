package resource_test

import (
	"encoding/json"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/resource"
)

func TestARememberedPhraseIsThatOfItsTimeAndLocale(t *testing.T) {
	type event struct {
		At time.Time `res:"at,cast=date,date=humanTime"`
	}
	random := rand.New(rand.NewPCG(4, 4))
	for round := range 30 {
		ctx := i18n.WithLocale(settled(t.Context()), []string{"en", "ar", "ru"}[round%3])
		events, want := make([]event, 300), make([]map[string]string, 300)
		for i := range events {
			events[i].At = noon.Add(time.Duration(int64(random.Uint64()) >> random.IntN(32)))
			want[i] = map[string]string{"at": string(i18n.AppendHumanTime(ctx, nil, events[i].At, noon))}
		}
		var got []map[string]string
		require.NoError(t, json.Unmarshal([]byte(marshal(t, ctx, events)), &got))
		require.Equal(t, want, got)
	}
}

func TestTheURLCastAgreesWithItsFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	bases := []string{"https://a.example", "https://b.example/قلم", `https://c.example/"`}
	parts := []string{"a", "pen.webp", "products/2026", "/", "-", " ", `"`, "%", "ق", "?", "https://d.example/"}
	for range 5000 {
		ctx, path := resource.WithConfig(t.Context(), resource.Config{BaseURL: bases[random.IntN(len(bases))]}), ""
		for range 1 + random.IntN(4) {
			path += parts[random.IntN(len(parts))]
		}
		want, err := resource.UploadsURL(ctx, path)
		require.NoError(t, err)
		var got struct{ V string }
		require.NoError(t, json.Unmarshal([]byte(marshal(t, ctx, holding(reflect.TypeFor[string](), path, "cast=uploadsUrl"))), &got))
		require.Equal(t, want, got.V)
	}
}
