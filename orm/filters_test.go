package orm_test

import (
	"context"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type Place struct {
	ID     int64      `bun:",pk,autoincrement" filter:"q:="`
	Name   string     `filter:"q:like,unlike:not like"`
	Opens  *time.Time `filter:"on:date,after:date>,from:date>=,before:date<,until:date<=,days:dateBetween,any_day:inDate,at:dateTime,later:dateTime>,span:dateTimeBetween,instants:inDateTime,sort"`
	Closed time.Time  `filter:"open:null"`
	Lat    float64    `filter:"near:location=Lng"`
	Lng    *float64
	Vector []float32 `filter:"like_this:similarTo"`
	Sizes  []int     `filter:"size:=,no_size:not in"`
	Seats  int       `filter:"between,outside:not between"`
	_      struct{}  `filter:"big:scope=Big,seats_in:scope=SeatsIn,priced:scope=Priced"`
}

func (Place) Big(_ context.Context, q *bun.SelectQuery) *bun.SelectQuery {
	return q.Where("seats > 10")
}

func (Place) SeatsIn(_ context.Context, q *bun.SelectQuery, seats []int) *bun.SelectQuery {
	if len(seats) > 3 {
		return q.Err(errs.BadRequest("places.tooMany"))
	}
	return q.Where("seats IN (?)", bun.List(seats))
}

func (Place) Priced(_ context.Context, q *bun.SelectQuery, price int) *bun.SelectQuery {
	return q.Join("JOIN items ON items.price = ?", price).Where("name <> 'why?'").Order("seats").Limit(3)
}

func TestOperators(t *testing.T) {
	dbtest.Each(t, []any{Place{}, item{}}, func(t *testing.T, db *orm.DB) {
		in := func(zone *time.Location) context.Context {
			return ambient.WithApp(t.Context(), &ambient.App{Zone: zone})
		}
		ctx, repo := in(time.FixedZone("", -6*3600)), orm.NewRepo[Place](db).Cached()
		instant := func(text string) *time.Time { return new(must(time.Parse(time.RFC3339, text))) }
		create(t, ctx, db,
			Place{Name: "Paris", Opens: instant("2031-03-09T22:30:00-06:00"), Lat: 48.8566, Lng: new(2.3522), Vector: []float32{1, 0}, Sizes: []int{1, 12}, Seats: 5},
			Place{Name: "London 1", Opens: instant("2031-03-10T00:00:00-06:00"), Lat: 51.5074, Lng: new(-0.1278), Vector: []float32{3, 4}, Sizes: []int{2}, Seats: 10, Closed: noon},
			Place{Name: "Fiji", Opens: instant("2031-03-09T11:00:00.25+05:00"), Lat: -17, Lng: new(179.99), Vector: []float32{-1, 0.1}, Seats: 20},
			Place{Name: "why?", Opens: instant("2031-03-09T06:00:00.2Z"), Vector: []float32{0, 1, 0}},
			Place{Vector: []float32{0, 0}, Seats: 30},
			Place{Opens: instant("2018-11-03T23:30:00-03:00"), Seats: 40},
		)
		for _, c := range []struct {
			key   string
			value any
			want  string
		}{
			{"on", "2031-03-09", "1 3 4"}, {"on", "2031-03-10T01:00:00Z", "1 3 4"}, {"on", noon, "1 3 4"}, {"until", "2031-03-09", "1 3 4 6"},
			{"after", "2031-03-09", "2"}, {"from", "2031-03-10", "2"}, {"before", "2031-03-09", "6"}, {"until", "9999-12-31", "1 2 3 4 6"},
			{"days", "2031-03-08,2031-03-09", "1 3 4"}, {"days", "2031-03-10,", "2"}, {"any_day", "2031-03-10, 2031-03-08", "2"},
			{"at", "2031-03-09 22:30", "1"}, {"later", "2031-03-09T06:00:00.2Z", "1 2 3"}, {"instants", "2031-03-10T06:00Z,2031-03-09T06:00:00.25Z", "2 3"},
			{"span", []string{"2031-03-09T06:00:00.2Z", "2031-03-09T06:00:00.25Z"}, "3 4"}, {"open", "false", "2"},
			{"seats", "5,10", "1 2"}, {"seats", []any{nil, 5}, "1 4"}, {"outside", [2]int{5, 30}, "4 6"},
			{"q", "1", "1 2"}, {"q", "fij", "3"}, {"unlike", "i", "2 4 5 6"}, {"size", "1.0", "1"}, {"no_size", "2,12", "3 4 5 6"},
			// London is 343.6 km from Paris.
			{"near", "48.8566,2.3522,343000", "1"}, {"near", "48.8566, 2.3522, 344000", "1 2"}, {"near", "48.8566,2.3522,0", "1"},
			{"near", []float64{-17, -179.99, 2200}, "3"}, {"near", "0,0,1e9", "1 2 3"},
			{"like_this", "0,1", "2 3 1 4 5 6"}, {"like_this", "[-2e300, 1e-300]", "3 2 1 4 5 6"}, {"like_this", []float32{0, 1, 1}, "4 1 2 3 5 6"},
			{"big", "true", "3 5 6"}, {"big", false, "1 2 3 4 5 6"}, {"seats_in", "5,20", "1 3"}, {"priced", 7, ""},
		} {
			assert.Equal(t, c.want, ids(t, ctx, repo, orm.Query{Filter: orm.Filter{c.key: c.value}}), "%s=%v", c.key, c.value)
		}
		assert.Equal(t, "6 4 3 1 2 5", ids(t, ctx, repo, orm.Query{Sort: "opens"}))
		assert.Equal(t, "2 1 3 4 6 5", ids(t, ctx, repo, orm.Query{Sort: "-opens"}))
		// The next day had no midnight there.
		assert.Equal(t, "6", ids(t, in(must(time.LoadLocation("America/Sao_Paulo"))), repo, orm.Query{Filter: orm.Filter{"on": "2018-11-03"}}))

		create(t, ctx, db, item{1, 7}, item{2, 7})
		assert.Equal(t, "1 2", ids(t, ctx, repo, orm.Query{Filter: orm.Filter{"priced": 7}}), "a join repeats no row, and its table reaches the cache")

		var walked []Place
		for chunk, err := range repo.Chunks(ctx, orm.Query{Filter: orm.Filter{"like_this": "0.1,1"}}, 1) {
			require.NoError(t, err)
			walked = append(walked, chunk...)
		}
		assert.Equal(t, "2 1 3 4 5 6", idsOf(repo, walked))

		for _, filter := range []orm.Filter{
			{"on": "09-03-2031"}, {"at": "soon"}, {"seats": "1"}, {"seats": "1,2,3"}, {"seats": ","}, {"near": "91,0,5"}, {"near": "1,2"}, {"near": "1,2,-3"}, {"near": "NaN,1,1"},
			{"like_this": "0,0"}, {"like_this": "a,b"}, {"like_this": make([]int, 5000)}, {"no_size": make([]int, 1001)}, {"size": "x"}, {"big": "very"}, {"seats_in": "1,x"},
			{"unlike": string(make([]byte, 501))}, {"q": map[string]any{"a": 1}},
		} {
			_, err := repo.List(ctx, orm.Query{Filter: filter})
			refusal(t, err, 400, "orm.invalidValue")
		}
		_, err := repo.List(ctx, orm.Query{Filter: orm.Filter{"seats_in": "1,2,3,4"}})
		refusal(t, err, 400, "places.tooMany")

		days := make([]time.Time, 1000)
		for i := range days {
			days[i] = noon.AddDate(0, 0, i+1)
		}
		assert.Equal(t, "2", ids(t, ctx, repo, orm.Query{Filter: orm.Filter{"any_day": days, "like_this": append(make([]int, 4095), 1)}}), "the largest values that are taken")
	})
}

func TestReads(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx, repo := t.Context(), orm.NewRepo[Product](db)
		create(t, ctx, db, Category{})
		create(t, ctx, db, Product{SKU: "a", Stock: 2, Active: true, CategoryID: new(int64(1))}, Product{Stock: 3, Note: new("x")}, Product{SKU: "c", Stock: 1, Active: true, Note: new("y")})

		assert.EqualValues(t, 3, must(repo.First(ctx, orm.Query{Order: "stock"})).ID)
		assert.EqualValues(t, 1, must(repo.Last(ctx, orm.Query{Order: "note"})).ID)
		assert.EqualValues(t, 2, must(repo.FindBy(ctx, orm.Where{"sku": ""})).ID)
		_, err := repo.FindBy(ctx, nil)
		assert.ErrorContains(t, err, "needs a condition")
		_, err = repo.Active().Find(ctx, 2)
		assert.ErrorIs(t, err, orm.ErrNotFound)
		assert.Equal(t, "3", ids(t, ctx, repo.Cached().Active(), orm.Query{Order: "-id", Limit: 1}))
		assert.Equal(t, &Product{ID: 1, SKU: "a", CategoryID: new(int64(1)), Category: &Category{ID: 1}}, must(repo.Simple().Find(ctx, 1, "category")))
		assert.Equal(t, 2, must(repo.Simple().Update(ctx, 1, nil)).Stock)

		many := make([]int, 70000)
		many[0] = 2
		for want, where := range map[string]orm.Where{
			"1": {"note": nil}, "1 3": {"note !=": "x"}, "1 2": {"note": []any{nil, "x"}}, "3": {"note !=": []*string{nil, new("x")}},
			"2": {"id": many}, "2 3": {"stock>": 0, "stock <=": 3, "note !=": nil}, "": {"sku like": "b"},
		} {
			assert.Equal(t, want, ids(t, ctx, repo, orm.Query{Where: where}))
		}
		for message, q := range map[string]orm.Query{
			"did you mean stock?": {Where: orm.Where{"stok": 1}}, "unknown operator": {Where: orm.Where{"id = 1 OR 1 =": 1}},
			"has no column id desc": {Order: "id desc"}, "cannot be sorted": {Order: "meta"}, "= does not work": {Where: orm.Where{"meta": "x"}},
		} {
			_, err := repo.All(ctx, q)
			assert.ErrorContains(t, err, message)
			assert.Zero(t, errs.Status(err), "a programmer's mistake")
		}
		_, err = orm.NewRepo[Category](db).Active().Count(ctx, orm.Query{})
		assert.ErrorContains(t, err, "no active condition")

		var chunks []string
		for chunk, err := range repo.Chunks(ctx, orm.Query{Order: "-stock"}, 2) {
			require.NoError(t, err)
			chunks = append(chunks, idsOf(repo, chunk))
			require.NoError(t, repo.Delete(ctx, chunk[0].ID))
		}
		assert.Equal(t, []string{"2 1", "3"}, chunks)
		for _, err = range repo.Chunks(ctx, orm.Query{}, 0) {
			break
		}
		assert.ErrorContains(t, err, "at least one record")
	})
}
