package i18n_test

import (
	"encoding/json"
	"testing"
	"time"

	"golang.org/x/text/language"

	"github.com/warlock/warlock/i18n"
)

func BenchmarkHumanTime(b *testing.B) {
	ctx, buffer := inApp(newBundle(b), "ar"), make([]byte, 0, 64)
	for name, then := range map[string]time.Time{"hours": noon.Add(-7 * time.Hour), "months": noon.Add(-100 * day)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				i18n.AppendHumanTime(ctx, buffer, then, noon)
			}
		})
	}
	b.Run("time.AppendFormat", func(b *testing.B) {
		for b.Loop() {
			noon.AppendFormat(buffer, time.DateTime)
		}
	})
}

func BenchmarkDetect(b *testing.B) {
	const header = "de-DE,de;q=0.9,en-US;q=0.8,en;q=0.7"
	bundle, plain, browser := newBundle(b), request("/products?page=2"), request("/products?page=2", accept, header)
	b.Run("no header", func(b *testing.B) {
		for b.Loop() {
			bundle.Detect(plain)
		}
	})
	b.Run("browser", func(b *testing.B) {
		for b.Loop() {
			bundle.Detect(browser)
		}
	})
	b.Run("language.MatchStrings", func(b *testing.B) {
		matcher := language.NewMatcher([]language.Tag{language.English, language.German})
		for b.Loop() {
			language.MatchStrings(matcher, header)
		}
	})
}

func BenchmarkTextScan(b *testing.B) {
	stored := []byte(`[{"localeCode":"en","value":"Fountain pen"},{"localeCode":"ar","value":"قلم حبر"}]`)
	for name, scan := range map[string]func(*i18n.Text) error{
		"Scan":          func(text *i18n.Text) error { return text.Scan(stored) },
		"encoding-json": func(text *i18n.Text) error { return json.Unmarshal(stored, text) },
	} {
		b.Run(name, func(b *testing.B) {
			var text i18n.Text
			for b.Loop() {
				if text = nil; scan(&text) != nil {
					b.Fatal("the stored form was refused")
				}
			}
		})
	}
}

func BenchmarkT(b *testing.B) {
	ctx, args := inApp(newBundle(b), "ar"), i18n.Args{"input": "name", "count": 7}
	for b.Loop() {
		i18n.T(ctx, "validation.min_length", args)
	}
}

func BenchmarkNewBundle(b *testing.B) {
	for b.Loop() {
		newBundle(b)
	}
}
