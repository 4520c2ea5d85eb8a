package orm_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/oklog/ulid/v2"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
)

type address struct {
	City  string `json:"city"`
	Extra any
}

type mood string

// csv has its own stored form.
type csv []string

func (c csv) Value() (driver.Value, error) { return strings.Join(c, ","), nil }

func (c *csv) Scan(src any) error {
	*c = strings.Split(src.(string), ",")
	return nil
}

type Audit struct {
	Author string
}

type specimen struct {
	ID uuid.UUID `bun:",pk"`
	Audit
	Order    string // A reserved word.
	Mood     mood
	Tiny     int8
	Unsigned uint64
	Ratio    float32
	Precise  float64
	Flag     *bool
	Wait     time.Duration
	At       time.Time
	Maybe    *time.Time
	BunTime  bun.NullTime
	NullText sql.NullString
	NullTime sql.Null[time.Time]
	NullList sql.Null[[]int]
	Other    *uuid.UUID
	NullID   uuid.NullUUID
	TextID   string `bun:",type:uuid,nullzero"`
	Sortable ulid.ULID
	Amount   decimal.Decimal
	Discount decimal.NullDecimal
	Address  netip.Addr
	Blob     []byte
	Raw      json.RawMessage
	Title    i18n.Text
	Words    []string
	Array    []string `bun:",array"`
	Required []int    `bun:",notnull"`
	Meta     map[string]any
	Anything any
	Home     address
	Office   *address
	Billing  address `bun:"embed:billing_"`
	Own      csv
	Skipped  chan int `bun:"-"`
}

func TestEveryTypeComesBack(t *testing.T) {
	dbtest.Each(t, []any{specimen{}}, func(t *testing.T, db *orm.DB) {
		ctx, repo, id := t.Context(), orm.NewRepo[specimen](db), uuid.MustParse("0b9c1c1e-6a0e-4f6e-9d53-0c5d7b1a2f10")
		instant := time.Date(2031, 3, 9, 11, 0, 0, 123456789, time.FixedZone("", 5*3600))
		stored := instant.UTC().Truncate(time.Microsecond)
		full := specimen{
			Audit: Audit{"me"}, Order: strings.Repeat("ж'\"\\?$1😀", 9000), Mood: "calm", Tiny: -128, Unsigned: math.MaxInt64, Ratio: 0.1, Precise: 0.1 + 1e-17*3,
			Flag: new(false), Wait: time.Minute, At: instant, Maybe: &instant, BunTime: bun.NullTime{Time: instant},
			NullText: sql.NullString{Valid: true}, NullTime: sql.Null[time.Time]{V: instant, Valid: true}, NullList: sql.Null[[]int]{V: []int{1}, Valid: true},
			Other: &id, NullID: uuid.NullUUID{UUID: id, Valid: true}, TextID: strings.ToUpper(id.String()), Sortable: ulid.ULID(id),
			Amount: decimal.RequireFromString("-12345678901234567890.000000000000000001"), Discount: decimal.NewNullDecimal(decimal.RequireFromString("0.5")),
			Address: netip.MustParseAddr("192.0.2.1"), Blob: []byte{0, 255, '\''}, Raw: json.RawMessage(`{"b": 1.0,  "a":2}`),
			Title: i18n.NewText("en", `"<Pen>"`, "ar", "قلم"), Words: []string{}, Array: []string{"a,b", `"'?`}, Required: []int{},
			Meta: map[string]any{"n": 1.0, "big": json.Number("9007199254740993"), "list": []any{nil, `\u0000`, 0.1234567890123456}}, Anything: "007",
			Home: address{"Cairo", 2.0}, Office: &address{}, Billing: address{City: "Oslo"}, Own: csv{"x", "y"},
		}
		var empty specimen
		require.NoError(t, repo.Create(ctx, &full))
		require.NoError(t, repo.Create(ctx, &empty))
		assert.Equal(t, []any{stored, stored, id.String()}, []any{full.At, *full.Maybe, full.TextID}, "the record is as a read gives it")
		assert.Equal(t, 123456789, instant.Nanosecond(), "what a pointer pointed to is left alone")
		empty.Required, empty.Amount = []int{}, decimal.RequireFromString("0")

		sent := watch(db)
		for _, view := range []*orm.Repo[specimen]{repo, repo.Cached(), repo.Cached()} {
			assert.Equal(t, &full, must(view.Find(ctx, strings.ToUpper(full.ID.String()))))
			assert.Equal(t, &empty, must(view.Find(ctx, empty.ID)))
		}
		assert.Len(t, sent.take("SELECT"), 4)
		must(repo.Update(ctx, full.ID, nil))
		must(repo.Update(ctx, empty.ID, nil))
		assert.Empty(t, sent.take("UPDATE"), "no type reads as changed")

		for name, value := range map[string]any{
			"mood": "calm", "tiny": -128, "ratio": 0.1, "flag": false, "wait": "1m", "at": instant, "null_text": "", "other": id.String(), "text_id": id,
			"sortable": ulid.ULID(id).String(), "amount": "-12345678901234567890.0000000000000000010", "discount >": 0.25, "address": "192.0.2.1",
			"blob": [][]byte{{0, 255, '\''}, {1}}, "null_id": []uuid.UUID{id, {}}, "maybe": []time.Time{instant, noon}, "billing_city": "Oslo", "meta !=": nil,
		} {
			assert.Equal(t, full.ID.String(), ids(t, ctx, repo, orm.Query{Where: orm.Where{name: value}}), name)
		}
		assert.Equal(t, empty.ID.String(), ids(t, ctx, repo, orm.Query{Where: orm.Where{"text_id": nil, "at": time.Time{}, "bun_time": nil, "words": nil}}))

		for _, bad := range []specimen{
			{Unsigned: math.MaxUint64}, {Precise: math.NaN()}, {At: noon.AddDate(9000, 0, 0)}, {TextID: "x"}, {Raw: json.RawMessage("{")},
			{Amount: decimal.New(1, 35)}, {Amount: decimal.New(1, -31)}, {Amount: decimal.New(1, math.MaxInt32)}, {Meta: map[string]any{"a\x00": 1}},
		} {
			refusal(t, repo.Create(ctx, &bad), 400, "orm.invalidValue")
		}
		_, err := repo.Find(ctx, "not-a-uuid")
		assert.ErrorIs(t, err, orm.ErrNotFound)
	})
}

type ticket struct {
	ID     string    `bun:",pk" save:"ulid=tkt"`
	Token  string    `save:"uuid"`
	Opened time.Time `bun:",nullzero,notnull,default:current_timestamp"`
	State  *string   `bun:",default:'new'"`
}

type counter struct {
	bun.BaseModel `bun:"table:select,alias:from"`
	ID            int16 `bun:"number,pk,autoincrement"`
}

type seat struct {
	Row    string `bun:",pk"`
	Number int    `bun:",pk"`
	Taken  bool
}

func TestKindsOfKey(t *testing.T) {
	dbtest.Each(t, []any{ticket{}, counter{}, seat{}}, func(t *testing.T, db *orm.DB) {
		ctx, tickets, seats := at(t.Context(), noon), orm.NewRepo[ticket](db), orm.NewRepo[seat](db)
		made := create(t, ctx, db, make([]ticket, 5)...)
		assert.Equal(t, made, must(tickets.All(ctx, orm.Query{})), "ULIDs of one instant keep their order, and defaults are read back")
		assert.Equal(t, noon, ulid.MustParse(strings.TrimPrefix(made[0].ID, "tkt_")).Timestamp().UTC())
		assert.NoError(t, uuid.Validate(made[0].Token))
		assert.Equal(t, "new", *made[0].State)
		assert.Equal(t, 1, must(tickets.Count(ctx, orm.Query{Where: orm.Where{"id": made[0].ID, "opened": made[0].Opened}})))
		_, err := tickets.Find(ctx, strings.ToLower(made[0].ID))
		assert.ErrorIs(t, err, orm.ErrNotFound)

		assert.EqualValues(t, 2, create(t, ctx, db, counter{}, counter{})[1].ID)
		require.NoError(t, orm.NewRepo[counter](db).Delete(ctx, 2))
		_, err = orm.NewRepo[counter](db).Find(ctx, 1<<20)
		assert.ErrorIs(t, err, orm.ErrNotFound)

		create(t, ctx, db, seat{Row: "b", Number: 1}, seat{Row: "a", Number: 2}, seat{Row: "a", Number: 1})
		assert.Equal(t, "a,1 a,2 b,1", ids(t, ctx, seats, orm.Query{}))
		must(seats.Update(ctx, []any{"a", 2}, func(s *seat) error { s.Taken = true; return nil }))
		assert.True(t, must(seats.Find(ctx, "a,2")).Taken)
		assert.Equal(t, 2, must(seats.DeleteIDs(ctx, "a,1", []any{"b", 1})))
		assert.ErrorIs(t, seats.Delete(ctx, "a"), orm.ErrNotFound)
	})
}
