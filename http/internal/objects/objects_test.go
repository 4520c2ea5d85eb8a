package objects_test

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/http/internal/objects"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite"
)

type Place struct {
	Code    string `bun:"place_code,pk" res:"code"`
	Zip     string `res:"zip"`
	RouteID int64
}

type Ends struct {
	HQPlaceCode string `res:"hq_code"`
	HQ          *Place `bun:"rel:belongs-to,join:hq_place_code=place_code" res:"hq"`
}

type Route struct {
	Ends
	ID             int64   `bun:",pk" res:"id"`
	StartPlaceCode string  `res:"start_code"`
	Start          *Place  `bun:"rel:belongs-to" res:"start"`
	PlaceCode      string  `res:"place_code"`
	Fallback       *Place  `bun:"rel:belongs-to" res:"fallback"`
	Last           *string `bun:"end_ref" res:"last"`
	End            *Place  `bun:"join:end_ref=place_code,rel:belongs-to" res:"end"`
	Other          string  `bun:"column:via_ref" res:"other"`
	Via            Place   `bun:"rel:belongs-to,join:via_ref=place_code" res:"via"`
	Zip            string  `res:"zip"`
	Near           *Place  `bun:"rel:belongs-to,join:zip=zip" res:"near"`
	Depot          *Place  `bun:"rel:has-one,join:id=route_id" res:"depot"`
	Stops          []Place `bun:"rel:has-many,join:id=route_id" res:"stops"`
}

func TestForeignKeysAreThoseThatTheDatabaseJoinsBy(t *testing.T) {
	db, err := orm.Open("sqlite::memory:")
	require.NoError(t, err)
	db.Register(Route{})
	described, err := catalog.Of(db).Describe(reflect.TypeFor[Route]())
	require.NoError(t, err)
	shape, err := objects.Of(reflect.TypeFor[Route]())
	require.NoError(t, err)

	require.Len(t, described.Relations, 8)
	for _, want := range described.Relations {
		got := shape.Relationship(want.Field.Wire)
		require.NotNil(t, got, want.Field.Name)
		assert.Equal(t, want.Many, got.Many, want.Field.Name)
		assert.True(t, want.ForeignKey == got.ForeignKey, "%s: %v, not %v", want.Field.Name, want.ForeignKey, got.ForeignKey)
	}
}
