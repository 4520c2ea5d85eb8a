package orm_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type sample struct {
	ID     int64            `bun:",pk,autoincrement" filter:"sort"`
	N      int              `filter:"n_min:>=,n_in:in,n_out:not between,sort"`
	M      *int             `filter:"m_max:<,m_not:!=,m_out:not in,m_null:null,sort"`
	Word   string           `validate:"max=20" filter:"=,word_min:>,q:like,sort"`
	Text   *string          `filter:"q:like,unlike:not like,sort"`
	Title  i18n.Text        `filter:"q:like,sort"`
	At     *time.Time       `filter:"since:dateTime>=,sort"`
	Amount *decimal.Decimal `filter:"amount_max:<=,sort"`
	Ratio  float64          `filter:"ratio_min:>,sort"`
	Flag   bool             `filter:"=,sort"`
}

// dice draws from few values, so that ties and matches are common.
type dice struct{ *rand.Rand }

func pick[T any](d dice, values ...T) T { return values[d.IntN(len(values))] }

func maybe[T any](d dice, value T) *T {
	if d.IntN(4) == 0 {
		return nil
	}
	return &value
}

func (d dice) number() int { return d.IntN(7) - 3 }

func (d dice) word() (word string) {
	for range 1 + d.IntN(2) {
		word += pick(d, "a", "A", "é", "É", "ж", "Ж", "%", "_", `\`, "'", `"`, "*", "!", "😀", "a ", "\n.")
	}
	return word
}

func (d dice) instant() time.Time {
	return noon.Add(pick(d, 0, time.Microsecond, 200*time.Millisecond, 250*time.Millisecond, time.Second, -time.Hour))
}

func (d dice) amount() decimal.Decimal {
	return decimal.RequireFromString(pick(d, "-10", "-9.5", "0", "0.1", "9", "10", "10.000000000000000000001", "10.000000000000000000002"))
}

func (d dice) ratio() float64 { return pick(d, -1e-7, 0, 0.3, 0.30000000000000004, 1e21) }

func (d dice) sample() sample {
	s := sample{N: d.number(), M: maybe(d, d.number()), Word: d.word(), Text: maybe(d, d.word()), At: maybe(d, d.instant()), Amount: maybe(d, d.amount()), Ratio: d.ratio(), Flag: d.IntN(2) == 0}
	for range d.IntN(3) {
		s.Title = s.Title.With(pick(d, "en", "fr", "fr-CA", "ar"), d.word())
	}
	return s
}

// filter draws a key, a value, and what they mean.
func (d dice) filter() (string, any, func(sample) bool) {
	n, other, word, instant, amount, ratio, yes := d.number(), d.number(), d.word(), d.instant(), d.amount(), d.ratio(), d.IntN(2) == 0
	has := func(text string) bool { return strings.Contains(strings.ToLower(text), strings.ToLower(word)) }
	type choice struct {
		key   string
		value any
		holds func(sample) bool
	}
	c := pick(d,
		choice{"n_min", n, func(s sample) bool { return s.N >= n }},
		choice{"n_in", fmt.Sprint(n, ",", other), func(s sample) bool { return s.N == n || s.N == other }},
		choice{"n_out", []int{n, other}, func(s sample) bool { return s.N < n || s.N > other }},
		choice{"m_max", fmt.Sprint(n), func(s sample) bool { return s.M != nil && *s.M < n }},
		choice{"m_not", n, func(s sample) bool { return s.M == nil || *s.M != n }},
		choice{"m_out", []int{n, other}, func(s sample) bool { return s.M == nil || (*s.M != n && *s.M != other) }},
		choice{"m_null", yes, func(s sample) bool { return (s.M == nil) == yes }},
		choice{"word", word, func(s sample) bool { return s.Word == word }},
		choice{"word_min", word, func(s sample) bool { return s.Word > word }},
		choice{"unlike", word, func(s sample) bool { return s.Text == nil || !has(*s.Text) }},
		choice{"q", word, func(s sample) bool {
			return has(s.Word) || (s.Text != nil && has(*s.Text)) || slices.ContainsFunc(s.Title, func(e i18n.Entry) bool { return has(e.Value) })
		}},
		choice{"since", instant, func(s sample) bool { return s.At != nil && !s.At.Before(instant) }},
		choice{"amount_max", amount.String(), func(s sample) bool { return s.Amount != nil && s.Amount.Cmp(amount) <= 0 }},
		choice{"ratio_min", ratio, func(s sample) bool { return s.Ratio > ratio }},
		choice{"flag", yes, func(s sample) bool { return s.Flag == yes }},
	)
	return c.key, c.value, c.holds
}

// by compares one field in a direction of 1 or -1, with nil last either way.
func by[T any](field func(sample) *T, compare func(a, b T) int) func(a, b sample, direction int) int {
	return func(a, b sample, direction int) int {
		switch x, y := field(a), field(b); {
		case x != nil && y != nil:
			return direction * compare(*x, *y)
		case x != nil:
			return -1
		case y != nil:
			return 1
		}
		return 0
	}
}

func (d dice) order(locale string) (string, func(a, b sample) int) {
	fields := map[string]func(a, b sample, direction int) int{
		"id":     by(func(s sample) *int64 { return &s.ID }, cmp.Compare),
		"n":      by(func(s sample) *int { return &s.N }, cmp.Compare),
		"m":      by(func(s sample) *int { return s.M }, cmp.Compare),
		"word":   by(func(s sample) *string { return &s.Word }, cmp.Compare),
		"text":   by(func(s sample) *string { return s.Text }, cmp.Compare),
		"at":     by(func(s sample) *time.Time { return s.At }, time.Time.Compare),
		"amount": by(func(s sample) *decimal.Decimal { return s.Amount }, decimal.Decimal.Cmp),
		"ratio":  by(func(s sample) *float64 { return &s.Ratio }, cmp.Compare),
		"flag":   by(func(s sample) *string { return new(fmt.Sprint(s.Flag)) }, cmp.Compare),
		"title": by(func(s sample) *string {
			if shown, ok := s.Title.Pick(locale, ""); ok {
				return &shown
			}
			return nil
		}, cmp.Compare),
	}
	all := []string{"id", "n", "m", "word", "text", "at", "amount", "ratio", "flag", "title"}
	var names, terms []string
	var directions []int
	last := 1
	for _, at := range d.Perm(len(all))[:d.IntN(4)] {
		last = pick(d, 1, -1)
		names, directions, terms = append(names, all[at]), append(directions, last), append(terms, map[int]string{-1: "-"}[last]+all[at])
	}
	names, directions = append(names, "id"), append(directions, last)
	return strings.Join(terms, ","), func(a, b sample) (result int) {
		for i := 0; i < len(names) && result == 0; i++ {
			result = fields[names[i]](a, b, directions[i])
		}
		return result
	}
}

func TestListsAgreeWithAModelInMemory(t *testing.T) {
	dbtest.Each(t, []any{sample{}}, func(t *testing.T, db *orm.DB) {
		d, repo := dice{rand.New(rand.NewPCG(4, 2031))}, orm.NewRepo[sample](db)
		rows := make([]sample, 40)
		for i := range rows {
			rows[i] = d.sample()
		}
		create(t, t.Context(), db, rows...)

		for range 120 {
			locale, view := pick(d, "en", "fr-CA", "fr-BE", "de"), pick(d, repo, repo.Cached())
			ctx, want := i18n.WithLocale(t.Context(), locale), slices.Clone(rows)
			q := orm.Query{Filter: orm.Filter{}}
			for range d.IntN(3) {
				if key, value, holds := d.filter(); q.Filter[key] == nil {
					q.Filter[key], want = value, slices.DeleteFunc(want, func(s sample) bool { return !holds(s) })
				}
			}
			var compare func(a, b sample) int
			q.Sort, compare = d.order(locale)
			slices.SortFunc(want, compare)
			require.Equal(t, idsOf(repo, want), ids(t, ctx, view, q), "%+v in %s", q, locale)

			q.Limit = 1 + len(want)/10 + d.IntN(8)
			q.Page = 1 + d.IntN(len(want)/q.Limit+2)
			page, start := must(view.List(ctx, q)), min((q.Page-1)*q.Limit, len(want))
			require.Equal(t, idsOf(repo, want[start:min(start+q.Limit, len(want))]), idsOf(repo, page.Records), "%+v", q)
			require.Equal(t, len(want), page.Pagination.Total, "%+v", q)

			// From one end to the other, turning round at random on the way.
			q.ByCursor, q.Backward = true, d.IntN(2) == 0
			from, to := 0, min(q.Limit, len(want))
			if q.Backward {
				from, to = len(want)-to, len(want)
			}
			for heading := q.Backward; ; {
				page = must(view.List(ctx, q))
				cursors := page.Pagination.Cursors
				require.Equal(t, idsOf(repo, want[from:to]), idsOf(repo, page.Records), "%+v in %s", q, locale)
				require.Equal(t, []bool{from > 0, to < len(want)}, []bool{cursors.PrevCursor != "", cursors.NextCursor != ""}, "%+v", q)
				require.Equal(t, (q.Backward && from > 0) || (!q.Backward && to < len(want)), cursors.HasMore, "%+v", q)
				if q.Backward == heading && !cursors.HasMore {
					break
				}
				if q.Backward = heading; from > 0 && to < len(want) && d.IntN(6) == 0 {
					q.Backward = !heading
				}
				if q.Backward {
					q.Cursor, from, to = cursors.PrevCursor, max(from-q.Limit, 0), from
				} else {
					q.Cursor, from, to = cursors.NextCursor, to, min(to+q.Limit, len(want))
				}
			}
		}
	})
}
