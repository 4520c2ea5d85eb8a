package bind_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/reflectx/bind"
)

func TestRequiredAcceptsZeroAndFalse(t *testing.T) {
	type input struct {
		Gift  bool   `validate:"required"`
		Stock int    `validate:"required"`
		Name  string `validate:"required"`
	}
	assert.Empty(t, failed(fromJSON[input](`{"gift":false,"stock":0,"name":"0"}`)))
	all := []string{"gift required", "stock required", "name required"}
	assert.Equal(t, all, failed(fromJSON[input](`{}`)))
	assert.Equal(t, all, failed(fromJSON[input](`{"gift":null,"stock":null,"name":null}`)))
	assert.Equal(t, all, failed(fromJSON[input](`{"gift":"","stock":" ","name":" \t"}`)))
	assert.Equal(t, all, failed(fromJSON[input](``)))
}

func TestPatchTellsNullFromAbsent(t *testing.T) {
	type record struct {
		ID   int64   `bun:",pk" res:"id"`
		Note *string `res:"note" validate:"max=200"`
	}
	stored := record{ID: 1, Note: new("fragile")}
	assert.Equal(t, stored, good(update(t.Context(), stored, bind.Patch, `{}`)))
	cleared := good(update(t.Context(), stored, bind.Patch, `{"note":null}`))
	assert.Equal(t, record{ID: 1}, cleared)
	assert.Equal(t, cleared, good(update(t.Context(), cleared, bind.Patch, `{}`)))
}

func TestEveryTypeErrorIsNamedAndTranslated(t *testing.T) {
	var input struct{ Floor, Rooms int }
	err := bind.Request(i18n.WithLocale(t.Context(), "de"), request("/?floor=top&rooms=x", "", ""), &input)
	assert.Equal(t, []string{"floor integer", "rooms integer"}, failed(input, err))
	assert.Equal(t, []string{"Das Feld floor muss eine ganze Zahl sein", "Das Feld rooms muss eine ganze Zahl sein"}, messages(t, err))
}

func TestNumberedKeysMakeAListInOrder(t *testing.T) {
	var keys []string
	var want []int
	for i := range 30 {
		keys, want = append([]string{fmt.Sprintf("k[%d]=%d", i, i*7)}, keys...), append(want, i*7)
	}
	assert.Equal(t, want, good(fromQuery[struct{ K []int }](strings.Join(keys, "&"))).K)
}

func TestAHugeIndexIsRefusedWithoutMemory(t *testing.T) {
	for _, index := range []string{"1001", "999999999", "99999999999999999999999"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := fromQuery[struct{ K []int }]("k[" + index + "]=1")
		runtime.ReadMemStats(&after)
		assert.Equal(t, http.StatusBadRequest, refusal(t, err).Status)
		assert.EqualError(t, err, "A list index is higher than the limit of 1000")
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<20))
	}
}

func TestAnEmptyNumberIsAbsent(t *testing.T) {
	type input struct {
		MaxPrice *int
		MinPrice bind.Optional[int]
		Limit    int `in:",default=15"`
	}
	assert.Equal(t, input{Limit: 15}, good(fromQuery[input]("max_price=&min_price=&limit=")))
}

func TestANumberIsNeverCutToFit(t *testing.T) {
	type input struct {
		Small int8
		Whole int
		Count uint
	}
	assert.Equal(t, []string{"small range", "whole integer", "count range"}, failed(fromJSON[input](`{"small":300,"whole":1.5,"count":-1}`)))
}

func TestAByteOrderMarkIsSkipped(t *testing.T) {
	assert.Equal(t, 1, good(fromJSON[struct{ N int }]("\xEF\xBB\xBF{\"n\":1}")).N)
}

func TestAmbiguousJSONIsRefused(t *testing.T) {
	for body, want := range map[string]string{
		`{"a":1,"a":2}`:      `The JSON repeats the key "a" at line 1, column 8`,
		`{"a":1,"\u0061":2}`: `The JSON repeats the key "a" at line 1, column 8`,
		`{"a":1} x`:          "The JSON is not valid at line 1, column 9",
		"{\n  \"é\": 1,\n}":  "The JSON is not valid at line 3, column 1",
		`{"a":`:              "The JSON ends too early, at line 1, column 6",
	} {
		_, err := fromJSON[struct{ A int }](body)
		assert.Equal(t, http.StatusBadRequest, refusal(t, err).Status)
		assert.EqualError(t, err, want)
	}
}

func TestADateIsTheSameFromEverySource(t *testing.T) {
	type input struct{ Due time.Time }
	want := input{time.Date(2031, 3, 9, 0, 0, 0, 0, time.UTC)}
	assert.Equal(t, want, good(fromJSON[input](`{"due":"2031-03-09"}`)))
	assert.Equal(t, want, good(fromForm[input]("due=2031-03-09")))
	assert.Equal(t, want, good(fromQuery[input]("due=2031-03-09")))
}

func TestTextIsKeptWhateverItLooksLike(t *testing.T) {
	type input struct{ Title, Password, List string }
	want := input{"true", " null ", "[1]"}
	assert.Equal(t, want, good(fromJSON[input](`{"title":"true","password":" null ","list":"[1]"}`)))
	assert.Equal(t, want, good(fromForm[input]("title=true&password=+null+&list=[1]")))
}

func TestItemsAreCheckedWithoutDive(t *testing.T) {
	type line struct {
		Qty int `validate:"min=1"`
	}
	assert.Equal(t, []string{"lines.0.qty min"}, failed(fromJSON[struct{ Lines []line }](`{"lines":[{"qty":-2}]}`)))
	assert.Equal(t, []string{"0.qty min"}, failed(fromJSON[[]line](`[{"qty":-2}]`)))
	assert.Equal(t, []string{"a.qty min"}, failed(fromJSON[map[string]*line](`{"a":{"qty":-2}}`)))
}

func TestAnEmbeddedStructIsNoPartOfAKey(t *testing.T) {
	type shipping struct {
		ShipTo struct {
			Zip string `validate:"len=5"`
		}
	}
	assert.Equal(t, []string{"ship_to.zip len"}, failed(fromJSON[struct{ shipping }](`{"ship_to":{"zip":"1"}}`)))
}

func TestAnOptionalFieldIsCheckedOnlyWhenSent(t *testing.T) {
	type input struct {
		Code string `validate:"min=3"`
	}
	assert.Empty(t, failed(fromJSON[input](`{}`)))
	assert.Empty(t, failed(fromJSON[input](`{"code":null}`)))
	assert.Equal(t, []string{"code min"}, failed(fromJSON[input](`{"code":"a"}`)))
}

func TestNULAndBrokenUTF8AreFieldErrors(t *testing.T) {
	type input struct {
		Label string
		Name  i18n.Text
		Meta  map[string]any
		Raw   json.RawMessage
	}
	for _, text := range []string{`ab\u0000cd`, "caf\xE9", `\ud800`, `\udc00\ud800x`} {
		body := fmt.Sprintf(`{"label":"%[1]s","name":{"en":"%[1]s"},"meta":{"a":[{"b":"%[1]s"}]},"raw":{"%[1]s":1}}`, text)
		assert.Equal(t, []string{"label text", "name text", "meta.a text", "raw text"}, failed(fromJSON[input](body)), text)
	}
	assert.Equal(t, []string{"label text", "meta.\uFFFD text"}, failed(fromForm[input]("label=a%00b&meta[%FF]=1")))
	assert.Equal(t, "😀\uFFFD", good(fromJSON[input](`{"label":"\ud83d\ude00\ufffd"}`)).Label)
}

func TestAModelDoesNotReadTheQuery(t *testing.T) {
	type user struct {
		Locale string `res:"locale" validate:"max=5"`
		Name   string `res:"name" validate:"max=20"`
	}
	in, err := bind.Read(request("/users/1?locale=ar", "application/json", `{"name":"Mona"}`))
	require.NoError(t, err)
	defer in.Release()
	stored := user{Locale: "en"}
	require.NoError(t, in.Bind(t.Context(), &stored, bind.Patch))
	assert.Equal(t, user{Locale: "en", Name: "Mona"}, stored)
}

func TestAPasswordFitsItsHash(t *testing.T) {
	type account struct {
		Password string `save:"hash" validate:"required,min=8"`
	}
	assert.Empty(t, failed(fromJSON[account](`{"password":"`+strings.Repeat("ж", 36)+`"}`)))
	assert.Equal(t, []string{"password password_bytes"}, failed(fromJSON[account](`{"password":"`+strings.Repeat("ж", 40)+`"}`)))
}
