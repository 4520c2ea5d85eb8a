package validate_test

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

// ledger records what a database is asked. Its tables hold the listed values.
type ledger struct {
	values  []any
	lookups []catalog.Lookup
	batches [][]catalog.Candidate
	down    error
}

func (l *ledger) database() validate.Database {
	return catalog.NewHandle(catalog.Answers{Finder: l.finder})
}

func (l *ledger) finder(lookup catalog.Lookup) (catalog.Finder, error) {
	if lookup.Rule.Table == "nowhere" {
		return nil, errors.New("no model has the table nowhere")
	}
	l.lookups = append(l.lookups, lookup)
	return func(_ context.Context, candidates []catalog.Candidate) (found []bool, err error) {
		l.batches = append(l.batches, candidates)
		for _, candidate := range candidates {
			found = append(found, slices.Contains(l.values, candidate.Value))
		}
		return found, l.down
	}, nil
}

func withLedger(ctx context.Context, values ...any) (context.Context, *ledger) {
	l := &ledger{values: values}
	return validate.WithValidator(ctx, validate.New(l.database())), l
}

// asked lists the values of each batch since the last call.
func (l *ledger) asked() (batches [][]any) {
	for _, batch := range l.batches {
		var values []any
		for _, candidate := range batch {
			values = append(values, candidate.Value)
		}
		batches = append(batches, values)
	}
	l.batches = nil
	return batches
}

type order struct {
	Code   string `validate:"min=2,unique_in=orders"`
	TagIDs []int  `validate:"unique,dive,gt=0,exists_in=tags"`
	Lines  []struct {
		ProductID *int `validate:"exists_in=products"`
	}
	Note string `validate:"max=2"`
}

func TestFiveHundredIDsCostOneQuery(t *testing.T) {
	var ids, lines []string
	var known []any
	for id := 1; id <= 500; id++ {
		ids, lines, known = append(ids, fmt.Sprint(id)), append(lines, fmt.Sprintf(`{"product_id":%d}`, id)), append(known, id)
	}
	ctx, db := withLedger(t.Context(), known[:499]...)
	body := `{"tag_ids":[` + strings.Join(ids, ",") + `],"lines":[` + strings.Join(lines, ",") + `]}`
	for range 2 {
		assert.Equal(t, "tag_ids.499 exists_in, lines.499.product_id exists_in", failed(create[order](ctx, body)))
		assert.Equal(t, [][]any{known, known}, db.asked())
	}
	assert.Len(t, db.lookups, 3, "each rule is prepared once")
}

func TestOnlyValuesThatPassedTheirOtherRulesAreLookedUp(t *testing.T) {
	ctx, db := withLedger(t.Context(), "taken", 1)
	assert.Equal(t, "code unique_in, tag_ids.1 gt, tag_ids.2 exists_in, note max",
		failed(create[order](ctx, `{"note":"long","code":"taken","tag_ids":[1,0,2],"lines":[{"product_id":null}]}`)))
	assert.Equal(t, [][]any{{"taken"}, {1, 2}}, db.asked())

	assert.Equal(t, "code min, tag_ids unique", failed(create[order](ctx, `{"code":"x","tag_ids":[2,2]}`)))
	assert.Empty(t, db.asked())
}

func TestADatabaseFailureIsNoFieldError(t *testing.T) {
	ctx, db := withLedger(t.Context())
	db.down = errors.New("connection refused")
	err := create[order](ctx, `{"code":"ab","note":"long"}`)
	require.ErrorIs(t, err, db.down)
	_, explained := validate.Explain(ctx, err)
	assert.False(t, explained)
}

type member struct {
	ID      int    `bun:",pk" res:"id"`
	ShopID  *int   `res:"shop_id" validate:"gt=0"`
	Handle  string `res:"handle" in:",lower" validate:"unique_in='members where=ShopID'"`
	SSN     string `save:"encrypt" validate:"len=3"`
	SSNHash string `save:"hmac=SSN" validate:"max=64,unique_in=members"`
}

func TestAnUpdateAsksOnlyAboutWhatChanged(t *testing.T) {
	ctx, db := withLedger(t.Context(), "mona")
	stored := member{ID: 7, ShopID: new(1), Handle: "mona", SSN: "123"}
	for _, body := range []string{`{}`, `{"handle":"mona","shop_id":1}`, `{"handle":"MONA","ssn":"123"}`} {
		require.NoError(t, send(ctx, stored, bind.Patch, body))
	}
	assert.Equal(t, "shop_id gt", failed(send(ctx, stored, bind.Patch, `{"handle":"omar","shop_id":0}`)))
	assert.Empty(t, db.asked())

	for body, where := range map[string]any{`{"shop_id":2}`: 2, `{"shop_id":null,"handle":"mona"}`: nil} {
		assert.Equal(t, "handle unique_in", failed(send(ctx, stored, bind.Patch, body)))
		candidate := db.batches[0][0]
		assert.Equal(t, [][]any{{where}, {7}}, [][]any{candidate.Where, candidate.Self})
		assert.Equal(t, 7, candidate.Record.Addr().Interface().(*member).ID)
		assert.Equal(t, [][]any{{"mona"}}, db.asked())
	}
	require.NoError(t, send(ctx, stored, bind.Patch, `{"shop_id":2,"handle":"omar"}`))
	assert.Equal(t, [][]any{{"omar"}}, db.asked())
}

func TestEveryStoredItemIsAskedAgainInAnotherScope(t *testing.T) {
	type post struct {
		BlogID int
		TagIDs []int          `validate:"dive,exists_in='tags where=BlogID'"`
		Votes  map[string]int `validate:"dive,keys,exists_in='users.handle where=BlogID',endkeys"`
	}
	ctx, db := withLedger(t.Context(), 1, 3)
	stored := post{1, []int{1, 2}, map[string]int{"mona": 1}}
	require.NoError(t, send(ctx, stored, bind.Patch, `{"tag_ids":[1,2,3]}`))
	assert.Equal(t, [][]any{{3}}, db.asked())
	assert.Equal(t, "tag_ids.1 exists_in, votes.mona exists_in", failed(send(ctx, stored, bind.Patch, `{"blog_id":2,"tag_ids":[1,2,3]}`)))
	assert.Equal(t, [][]any{{1, 2, 3}, {"mona"}}, db.asked())
}

func TestARuleOnAnHMACFieldChecksItsSource(t *testing.T) {
	ctx, db := withLedger(t.Context(), "123")
	assert.Equal(t, "ssn unique_in, ssn_hash unknown", failed(create[member](ctx, `{"ssn":"123","ssn_hash":"x"}`)))
	assert.Equal(t, "SSNHash", db.lookups[1].Field.Name)
	assert.Nil(t, db.batches[0][0].Self)

	assert.Equal(t, "ssn unique_in", failed(validate.Value(ctx, member{ID: 7, SSN: "123"})))
	assert.Equal(t, []any{7}, db.batches[1][0].Self)
}

func TestTheRowToLeaveOut(t *testing.T) {
	type input struct {
		ID      int
		Route   string `validate:"unique_in='users.email except=:id'"`
		User    string `validate:"unique_in='users.email except=user'"`
		Sibling string `validate:"exists_in='users.email except=ID'"`
	}
	ctx, db := withLedger(t.Context(), "c")
	excepted := func(ctx context.Context, id string) (keys []any) {
		db.batches = nil
		require.NoError(t, create[input](ctx, `{"route":"a","user":"b","sibling":"c","id":`+id+`}`))
		for _, batch := range db.batches {
			keys = append(keys, batch[0].Except)
		}
		return keys
	}
	assert.Equal(t, []any{nil, nil, nil}, excepted(ctx, "null"))
	ctx, values := ambient.Derive(ctx)
	values.Params, values.User = []ambient.Param{{Name: "id", Value: "1"}}, &ambient.User{ID: int64(2)}
	assert.Equal(t, []any{"1", int64(2), 3}, excepted(ctx, "3"))
}

func TestMistakesInDatabaseRules(t *testing.T) {
	type input struct {
		ShopID int
		A      int    `validate:"exists_in=nowhere"`
		B      string `validate:"unique_in='users where=ShopId'"`
		C      []int  `validate:"exists_in=users"`
	}
	err := validate.New(new(ledger).database()).Check(reflect.TypeFor[input]())
	assert.ErrorContains(t, err, "input.A: validate: exists_in: no model has the table nowhere")
	assert.ErrorContains(t, err, "input.B: validate: unique_in: where: ShopId names no other field: did you mean ShopID?")
	assert.ErrorContains(t, err, "input.C: validate: exists_in does not apply to []int: put dive before it")
}
