package openapi_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/sqlite"
	"github.com/warlock/warlock/reflectx/validate"
)

type Team struct {
	ID      int64     `bun:",pk,autoincrement" res:"id"`
	Name    i18n.Text `res:"name,cast=localized" validate:"required" filter:"like"`
	Motto   string    `res:"motto" filter:"="`
	Members []Member  `bun:"rel:has-many,join:id=team_id" res:"members" filter:"with"`
}

type Member struct {
	ID       int64     `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Email    string    `res:"email" validate:"required,unique_in=members" filter:"search:like,sort"`
	Password string    `save:"hash" validate:"required"`
	Active   bool      `res:"active" in:",default=true"`
	Pay      int32     `res:"pay,for=ForStaff" validate:"required" filter:"pay_min:>="`
	Joined   time.Time `res:"joined,cast=date" in:"" filter:"joined:dateBetween"`
	TeamID   *int64    `res:"team_id,cast=string?" validate:"exists_in=teams"`
	Team     *Team     `bun:"rel:belongs-to,join:team_id=id" res:"team,only='id name'" filter:"with"`
}

func (Member) ForStaff(ctx context.Context) bool { return ctx.Value(staffKey{}) != nil }

func crud(t *testing.T, options ...rest.Option) (*whttp.Router, openapi.Option) {
	t.Helper()
	db, err := orm.Open("sqlite::memory:")
	require.NoError(t, err)
	r := whttp.NewRouter(whttp.Config{Context: validate.WithValidator(t.Context(), validate.New(db))})
	require.NoError(t, rest.Mount[Member](r, "/members", db, append(options, rest.Public(rest.All))...))
	require.NoError(t, rest.Mount[Team](r, "/teams", db, rest.Public(rest.All)))
	return r, openapi.DB(db)
}

func TestListParameters(t *testing.T) {
	r, db := crud(t)
	d, list := describe(t, r, db), "paths|/members|get|parameters"
	assert.Equal(t, []string{
		"ids", "search", "pay_min", "joined", "team.name", "sort", "page", "limit", "paginationMode", "cursor", "direction", "include",
		"Accept-Language", "filter", "page[number]", "page[size]", "page[cursor]",
	}, d.keys(list))
	d.is(list+"|ids|schema", `{"type":"array","items":{"type":"string"}}`)
	d.is(list+"|joined|schema", `{"type":"array","items":{"type":"string","format":"date"},"minItems":2,"maxItems":2}`)
	d.is(list+"|joined|explode", `false`)
	assert.Equal(t, "`pay` is this or above. It is refused from callers who cannot see the field.", d.at(list+"|pay_min|description"))
	d.is(list+"|sort|schema|items|enum", `["email","-email"]`)
	assert.Equal(t, "Records on a page, 15 by default. More than 100 counts as 100.", d.at(list+"|limit|description"))
	d.is("paths|/teams|get|parameters|include|schema|items|enum", `["members","members.team"]`)

	d.is("paths|/members/{id}|get|parameters|id|schema", `{"type":"string"}`)
	d.is("paths|/teams/{id}|get|parameters|id|schema", `{"type":"integer","format":"int64"}`)
	assert.Equal(t, []string{"id"}, d.keys("paths|/members/{id}|delete|parameters"))

	_, err := openapi.New(r).JSON("")
	assert.ErrorContains(t, err, "add openapi.DB(db)")
}

func TestWrites(t *testing.T) {
	const body = "|requestBody|content|application/json|schema"
	r, db := crud(t)
	d := describe(t, r, db)
	d.is("paths|/members|post"+body, `{"$ref":"#MemberInput"}`)
	d.is("paths|/members/{id}|put"+body, `{"$ref":"#MemberReplacement"}`)
	d.is("paths|/members/{id}|patch"+body, `{"$ref":"#MemberPatch"}`)
	d.is("paths|/teams/{id}|put"+body, `{"$ref":"#TeamInput"}`)
	d.is("components|schemas|MemberInput|required", `["email","password"]`)
	d.is("components|schemas|MemberReplacement|required", `["email"]`)
	d.is("components|schemas|MemberPatch|required", `null`)
	d.is("components|schemas|MemberInput|properties|active", `{"type":"boolean","default":true}`)
	d.is("components|schemas|MemberPatch|properties|active", `{"type":"boolean"}`)
	d.is("components|schemas|MemberInput|properties|team_id|type", `["integer","string","null"]`)
	d.is("components|schemas|MemberInput|properties|joined", `{"anyOf":[{"type":"string","format":"date-time"},{"$ref":"#DateEnvelope"}]}`)
	d.is("components|schemas|TeamPatch|properties|name|anyOf|1|additionalProperties|type", `["string","null"]`)
	assert.ElementsMatch(t, []string{"email", "password", "active", "pay", "joined", "team_id"}, d.keys("components|schemas|MemberInput|properties"))
	assert.NotContains(t, d.keys("components|schemas|Member|properties"), "password")
	assert.NotNil(t, d.at("paths|/members|delete"+body))

	type invite struct {
		Email string `validate:"required"`
	}
	r, db = crud(t, rest.Input(rest.Update, func(context.Context, invite, *Member) error { return nil }))
	d = describe(t, r, db)
	d.is("paths|/members/{id}|put"+body, `{"$ref":"#InviteInput"}`)
	d.is("components|schemas|InvitePatch|required", `null`)
}

func TestSparse(t *testing.T) {
	const shown = "paths|/members/{id}|get|responses|200|content|application/json|schema|properties|member"
	r, db := crud(t)
	whole := describe(t, r, db)
	whole.is(shown, `{"$ref":"#Member"}`)
	assert.NotContains(t, whole.keys("paths|/members/{id}|get|parameters"), "fields")

	d := describe(t, r, db, openapi.Sparse())
	d.is(shown, `{"$ref":"#SparseMember"}`)
	assert.Contains(t, d.keys("paths|/members/{id}|get|parameters"), "fields")
	allows := d.validator("paths|/members|get|responses|200|content|application/json|schema")
	require.NoError(t, allows([]byte(`{"members":[{"team":{"id":1}}],"pagination":{"limit":1,"result":1}}`)))
	require.Error(t, allows([]byte(`{"members":[],"pagination":{}}`)))
}
