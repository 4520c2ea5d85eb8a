package tags_test

import (
	"fmt"
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/tags"
)

func Example() {
	_, err := tags.Parse("Name", `res:"name,cast=strnig"`)
	fmt.Println(err)
	// Output: res: unknown cast strnig: did you mean string?
}

func parse(t *testing.T, tag reflect.StructTag) tags.Field {
	t.Helper()
	f, err := tags.Parse("UnitPrice", tag)
	require.NoError(t, err)
	return f
}

func TestRes(t *testing.T) {
	const layout = "02-01-2006 03:04:05 PM"
	for tag, want := range map[reflect.StructTag]tags.Res{
		`res:""`:                         {Name: "unit_price"},
		`res:"meta"`:                     {Name: "meta"},
		`res:"a, cast=string[]?, meta"`:  {Name: "a", Cast: tags.CastString, List: true, Nullable: true, Meta: true},
		`res:"a,cast=self[],only='x y'"`: {Name: "a", List: true, Only: []string{"x", "y"}},
		`res:"a,default='it''s, ok'"`:    {Name: "a", Default: new("it's, ok")},
		`res:"a,default=it's,cast=?"`:    {Name: "a", Default: new("it's"), Nullable: true},
		`res:"a,from=F,when=W,for=G"`:    {Name: "a", From: "F", When: "W", For: "G"},
		`res:"a,date=timestamp+iso"`:     {Name: "a", Cast: tags.CastDate, Date: []tags.DateForm{"iso", "timestamp"}, Layout: layout},
		`res:"a,layout='Jan 2, 2006'"`:   {Name: "a", Cast: tags.CastDate, Date: []tags.DateForm{"format"}, Layout: "Jan 2, 2006"},
	} {
		assert.Equal(t, &want, parse(t, tag).Res, tag)
	}
}

func TestFilter(t *testing.T) {
	f := parse(t, `res:"price" filter:"=,min:int>=,no:'not in',on:dateBetween,near:location=Lng,sort,with"`)
	assert.Equal(t, &tags.Filter{Sort: true, With: true, Conditions: []tags.Condition{
		{Key: "price", Operator: tags.Equal},
		{Key: "min", Operator: tags.GreaterOrEqual},
		{Key: "no", Operator: tags.NotInList},
		{Key: "on", Operator: tags.Between, Days: true},
		{Key: "near", Operator: tags.Location, Argument: "Lng"},
	}}, f.Filter)
}

func TestRules(t *testing.T) {
	rules := parse(t, `validate:"required,pattern='^(a|b){2,5}$',rgb|len=3,oneof='a b' c,excludes=0x2C,unique_in='users.email except=:id where=org:OrgID query=Live'"`).Rules
	require.Len(t, rules, 6)
	assert.Equal(t, "^(a|b){2,5}$", rules[1].Param)
	assert.Equal(t, tags.Rule{Name: "rgb", Or: []tags.Rule{{Name: "len", Param: "3"}}}, rules[2])
	assert.Equal(t, []string{"a b", "c"}, rules[3].Words())
	assert.Equal(t, ",", rules[4].Param)
	assert.Equal(t, &tags.Lookup{Table: "users", Column: "email", ExceptParam: "id", Where: []tags.Match{{Column: "org", Field: "OrgID"}}, Query: "Live"}, rules[5].Lookup)
}

func TestOtherTags(t *testing.T) {
	f := parse(t, `bun:",pk" json:"cost,omitempty" in:",from=query,default=1,trim" save:"ulid=ord" scope:"org" doc:"A, b"`)
	assert.Equal(t, tags.Field{
		Name: "cost", Model: true, Scope: "org", Doc: "A, b", Bun: tags.Bun{Key: true}, JSON: tags.JSON{Name: "cost", OmitEmpty: true},
		In: &tags.In{From: tags.FromQuery, Default: new("1"), Trim: true}, Save: &tags.Save{ULID: true, Prefix: "ord"},
	}, f)
	assert.Equal(t, tags.Field{Name: "unit_price", Model: true, Hidden: true, NoInput: true}, parse(t, `res:"-" in:"-" validate:"-" filter:"-"`))
	assert.False(t, parse(t, `xml:"a" some free text`).Model)
}

var mistakes = map[reflect.StructTag]string{
	`res:"a,cast=bool"`:                       "did you mean boolean?",
	`res:"a,cast=string?[]"`:                  "string[]?",
	`res:"cast=int"`:                          `did you mean res:",cast=int"?`,
	`res:"a,form=X"`:                          "did you mean from?",
	`res:"a,from=x"`:                          "exported Go name",
	`res:"a,cast"`:                            "needs a value",
	`res:"a,date=human"`:                      "humanTime",
	`res:"a,layout=DD-MM-YYYY"`:               "use a Go layout",
	`res:"a,cast=int,date=iso"`:               "go with cast=date",
	`res:"a,default='x"`:                      "quote is not closed",
	`res: "a"`:                                "cannot read",
	`res:"a",validate:"required"`:             "cannot read",
	`res:"a" res:"b"`:                         "given twice",
	`validte:"required"`:                      "did you mean validate?",
	`validate:"pattern=^\d$"`:                 "backslash twice",
	`validate:"pattern=^a{2,5}$"`:             "single quotes",
	`validate:"pattern=("`:                    "missing closing )",
	`validate:"max:3"`:                        "did you mean max=3?",
	`validate:"unique_in"`:                    "needs a table",
	`validate:"unique_in='users exept=user'"`: "did you mean except?",
	`in:"trim"`:                               `did you mean in:",trim"?`,
	`in:",from=path"`:                         "did you mean param?",
	`filter:"liek"`:                           "did you mean like?",
	`filter:">=,<="`:                          "two operators",
	`filter:"page:="`:                         "list parameter",
	`res:"locale" filter:"="`:                 "list parameter",
	`filter:"near:location"`:                  "location=Lng",
	`filter:"like=x"`:                         "takes no argument",
	`res:"a" save:"link=Tags"`:                "show the relation",
	`save:"hash,encrypt"`:                     "not both",
	`save:"slug=Name,created"`:                "more than one value",
	`scope:"a,b"`:                             "one word",
	`res:"a" save:"hash"`:                     "must not be shown",
	`res:"a,when=W" filter:"sort"`:            "would reveal",
	`save:"encrypt" filter:"="`:               "cannot be filtered",
	`save:"encrypt" validate:"unique_in=t"`:   "cannot compare",
}

func TestMistakesNameTheFix(t *testing.T) {
	for tag, want := range mistakes {
		_, err := tags.Parse("Price", tag)
		assert.ErrorContains(t, err, want, tag)
	}
}

func TestMistakesAreReportedTogether(t *testing.T) {
	_, err := tags.Parse("Price", `res:"a,cast=x,y" filter:"z"`)
	assert.Len(t, err.(interface{ Unwrap() []error }).Unwrap(), 3)
}

func FuzzParse(f *testing.F) {
	for tag := range mistakes {
		f.Add(string(tag))
	}
	f.Add(`res:"a,cast=date[]?,only='x y'" filter:"k:scope=M,sort" validate:"oneof='a b' c|len=1" save:"ulid" in:"n,catch=''"`)
	f.Fuzz(func(t *testing.T, text string) {
		tag := reflect.StructTag(text)
		field, err := tags.Parse("Price", tag)
		for _, rule := range field.Rules {
			rule.Words()
		}
		if err != nil {
			return
		}
		// What reflect finds in a tag that we accept, we found too.
		res, hasRes := tag.Lookup("res")
		assert.Equal(t, hasRes && res != "-", field.Res != nil)
		rules, hasRules := tag.Lookup("validate")
		assert.Equal(t, hasRules && rules != "-", field.Rules != nil)
		assert.NotEmpty(t, field.Name)
	})
}
