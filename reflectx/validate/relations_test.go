package validate_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

func TestThePresenceFamilies(t *testing.T) {
	// Each rule is tried with neither sibling, with A=0, with A=1, and with A=1 and B="x y".
	siblings := []string{``, `"a":0,`, `"a":1,`, `"a":1,"b":"x y",`}
	for condition, applies := range map[string][4]bool{
		"if=A 1":             {false, false, true, true},
		"if=A 1 B 'x y'":     {false, false, false, true},
		"if=B nil":           {true, true, true, false},
		"unless=A 0 B 'x y'": {false, false, true, false},
		"with=A B":           {false, true, true, true},
		"with_all=A B":       {false, false, false, true},
		"without=A B":        {true, true, true, false},
		"without_all=A B":    {true, false, false, false},
	} {
		for family, offends := range map[string]map[string]bool{
			"required_": {`null`: true, `0`: false, `5`: false},
			"excluded_": {`null`: false, `0`: false, `5`: true},
		} {
			holder := reflect.StructOf([]reflect.StructField{
				{Name: "V", Type: reflect.TypeFor[int](), Tag: reflect.StructTag(`validate:"` + family + condition + `"`)},
				{Name: "A", Type: reflect.TypeFor[int]()}, {Name: "B", Type: reflect.TypeFor[*string]()},
			})
			for i, sent := range siblings {
				for value, offence := range offends {
					got := failed(bind.JSON(t.Context(), []byte(`{`+sent+`"v":`+value+`}`), reflect.New(holder).Interface()))
					if applies[i] && offence {
						assert.Contains(t, got, "v "+family, "%s with %s v=%s", condition, sent, value)
					} else {
						assert.Empty(t, got, "%s%s with %s v=%s", family, condition, sent, value)
					}
				}
			}
		}
	}
}

type booking struct {
	ID      int        `bun:",pk" res:"id"`
	Cycle   string     `res:"cycle" validate:"required_if=Plan pro,min=3"`
	Plan    string     `res:"plan" validate:"oneof=free pro"`
	Starts  time.Time  `res:"starts" in:""`
	Ends    *time.Time `res:"ends" validate:"gtfield=Starts"`
	Least   int        `res:"least" validate:"ltefield=Most"`
	Most    float64    `res:"most" in:""`
	Pass    string     `save:"hash" validate:"nefield=Plan"`
	Confirm string     `bun:"-" validate:"required_with=Pass,eqfield=Pass"`
	Zip     string     `res:"zip" validate:"postcode_iso3166_alpha2_field=Home.Country"`
	Home    *struct {
		Country string
	} `res:"home" in:""`
}

func TestRulesAcrossFields(t *testing.T) {
	for body, want := range map[string]string{
		`{"plan":"pro","most":"x"}`:                      "cycle required_if, most number",
		`{"plan":"pro","cycle":" "}`:                     "cycle required_if",
		`{"plan":"pro","cycle":"a"}`:                     "cycle min",
		`{"starts":"2031-03-09","ends":"2031-03-09"}`:    "ends gtfield",
		`{"starts":"soon","ends":"1931-03-09"}`:          "starts date",
		`{"ends":"2031-03-09","least":5}`:                "",
		`{"least":2,"most":1.5}`:                         "least ltefield",
		`{"least":1,"most":0}`:                           "least ltefield",
		`{"pass":"a"}`:                                   "confirm required_with",
		`{"pass":"a","confirm":"b"}`:                     "confirm eqfield",
		`{"confirm":"b"}`:                                "confirm eqfield",
		`{"pass":"free","confirm":"free","plan":"free"}`: "pass nefield",
		`{"zip":"12345","home":{"country":"US"}}`:        "",
		`{"zip":"12345","home":{"country":"GB"}}`:        "zip postcode_iso3166_alpha2_field",
		`{"zip":"12345","home":{"country":"US,x"}}`:      "zip postcode_iso3166_alpha2_field",
	} {
		assert.Equal(t, want, failed(create[booking](t.Context(), body)), body)
	}
}

func TestAnUpdateIsJudgedOnTheMergedRecord(t *testing.T) {
	day := time.Date(2031, 3, 9, 0, 0, 0, 0, time.UTC)
	stored := booking{ID: 1, Plan: "pro", Cycle: "yearly", Starts: day, Ends: new(day.AddDate(0, 0, 2)), Pass: "hash"}
	for body, want := range map[string]string{
		`{"starts":"2031-03-10"}`:             "",
		`{"starts":"2031-03-12"}`:             "ends gtfield",
		`{"starts":"2031-03-12","ends":null}`: "",
		`{"ends":"2031-03-01"}`:               "ends gtfield",
		`{"cycle":""}`:                        "cycle required_if",
		`{"pass":"new"}`:                      "confirm required_with",
	} {
		assert.Equal(t, want, failed(send(t.Context(), stored, bind.Patch, body)), body)
	}
	assert.Equal(t, "cycle required_if", failed(send(t.Context(), stored, bind.Replace, `{"plan":"pro"}`)))
	assert.Empty(t, failed(send(t.Context(), booking{ID: 1, Plan: "pro"}, bind.Patch, `{"least":1}`)), "a rule whose fields have not changed")
}

func TestMistakesAboutSiblings(t *testing.T) {
	type input struct {
		Plan  string
		Seats int
		Home  struct{ Country string }
		A     string `validate:"required_if=plan pro"`
		B     string `validate:"required_if=Seats many"`
		C     string `validate:"gtfield=Seats"`
		D     string `validate:"eqfield=Home.Contry"`
		E     string `validate:"required_if=Plan a Plan b"`
	}
	err := validate.New(nil).Check(reflect.TypeFor[input]())
	for _, want := range []string{
		"input.A: validate: required_if: plan names no other field: did you mean Plan?",
		"input.B: validate: required_if: many is not a value of Seats",
		"input.C: validate: gtfield=Seats cannot compare string with int",
		"has no field Contry: did you mean Country?",
		"input.E: validate: required_if: Plan cannot have two values at once",
	} {
		assert.ErrorContains(t, err, want)
	}
}
