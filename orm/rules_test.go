package orm_test

import (
	"context"
	"errors"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/orm/internal/dbtest"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

type orderInput struct {
	Lines []struct {
		Product    string `validate:"exists_in='products where=CategoryID'"`
		CategoryID *int
	}
	SKUs []string `json:"skus" validate:"dive,exists_in=products.sku"`
}

type skuInput struct {
	ID      int
	SKU     string `validate:"unique_in='products except=ID'"`
	ByRoute string `validate:"omitempty,unique_in='products.sku except=:id'"`
	ByUser  string `validate:"omitempty,unique_in='products.sku except=user'"`
	Cheap   int    `validate:"omitempty,exists_in='products query=Under'"`
	Budget  int
}

func (in skuInput) Under(_ context.Context, q *bun.SelectQuery) *bun.SelectQuery {
	return q.Where("price < ?", in.Budget)
}

// failed lists the paths that validation refused.
func failed(t *testing.T, err error) (paths []string) {
	t.Helper()
	failures, isRefusal := errors.AsType[validate.Errors](err)
	if !isRefusal {
		require.NoError(t, err)
	}
	for _, failure := range failures {
		paths = append(paths, failure.Path)
	}
	return paths
}

func TestDatabaseRules(t *testing.T) {
	dbtest.Each(t, shop, func(t *testing.T, db *orm.DB) {
		ctx := validate.WithValidator(t.Context(), validate.New(db))
		create(t, ctx, db, Category{})
		products := create(t, ctx, db, Product{SKU: "a", Price: 5, CategoryID: new(int64(1))}, Product{SKU: "b", Price: 50})

		var order orderInput
		sent := watch(db)
		assert.Equal(t, []string{"lines.2.product", "lines.3.product", "lines.4.product"}, failed(t, bind.JSON(ctx, []byte(`{"lines":[
			{"product":"1","category_id":1}, {"product":"2"}, {"product":"2","category_id":1}, {"product":"1"}, {"product":"x"}]}`), &order)))
		assert.Len(t, sent.take("SELECT"), 1)
		order = orderInput{SKUs: make([]string, 500)}
		for i := range order.SKUs {
			order.SKUs[i] = "b"
		}
		order.SKUs[7] = "B"
		assert.Equal(t, []string{"skus.7"}, failed(t, validate.Value(ctx, &order)))
		assert.Len(t, sent.take("SELECT"), 1)

		routed, values := ambient.Derive(ctx)
		values.Params, values.User = []ambient.Param{{Name: "id", Value: "1"}}, &ambient.User{ID: int64(1), Record: &products[0]}
		assert.Empty(t, failed(t, validate.Value(routed, &skuInput{ID: 1, SKU: "a", ByRoute: "a", ByUser: "a", Cheap: 1, Budget: 10})))
		assert.Equal(t, []string{"sku", "by_route", "by_user", "cheap"}, failed(t, validate.Value(routed, &skuInput{ID: 1, SKU: "b", ByRoute: "b", ByUser: "b", Cheap: 2, Budget: 10})))
		values.Params[0].Value, values.User.Record = "x", &Category{ID: 1}
		assert.Equal(t, []string{"by_route", "by_user"}, failed(t, validate.Value(routed, &skuInput{SKU: "c", ByRoute: "a", ByUser: "a"})), "a user of another table")

		for body, want := range map[string][]string{`{"sku":"a"}`: nil, `{"sku":"b"}`: {"sku"}, `{"category_id":2}`: {"category_id"}} {
			in, record := must(bind.ReadJSON([]byte(body))), products[0]
			assert.Equal(t, want, failed(t, in.Bind(ctx, &record, bind.Patch)), body)
			in.Release()
		}
	})
}

func TestMistakesInDatabaseRules(t *testing.T) {
	db := dbtest.Open(t, "sqlite::memory:")
	db.Register(Product{}, Account{}, seat{})
	err := validate.New(db).Check(reflect.TypeFor[struct {
		A string `validate:"exists_in=product"`
		B string `validate:"unique_in=products.skuu"`
		C string `validate:"unique_in=accounts.password"`
		D string `validate:"exists_in=seats"`
		E string `validate:"exists_in='products query=Missing'"`
		F string `validate:"unique_in=products.meta"`
	}]())
	for _, mistake := range []string{"did you mean products?", "did you mean sku?", "cannot be compared", "several keys", "Missing must be a method", "holds JSON"} {
		assert.ErrorContains(t, err, mistake)
	}
}
