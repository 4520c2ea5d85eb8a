package bind_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

type named struct{ Name string }

func TestBodiesAsClientsSendThem(t *testing.T) {
	const name = "café €"
	const document = `{"name":"` + name + `"}`
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return good(unicode.UTF16(order, mark).NewEncoder().String(document))
	}
	for _, c := range []struct{ contentType, body string }{
		{"Application/JSON; Charset=UTF-8", document},
		{`application/vnd.shop+json; charset="utf-8"; v=2`, "\r\n" + document + "\r\n"},
		{"application/json;", document},
		{"", document},
		{formType, document},
		{"application/json; charset=iso-8859-1", "\xEF\xBB\xBF" + document},
		{"application/json; charset=windows-1252", "{\"name\":\"caf\xE9 \x80\"}"},
		{"application/json", utf16(unicode.LittleEndian, unicode.UseBOM)},
		{"application/json", utf16(unicode.BigEndian, unicode.UseBOM)},
		{"application/json", utf16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{"application/json; charset=utf-16", utf16(unicode.BigEndian, unicode.IgnoreBOM)},
		{"application/json; charset=UTF-16", utf16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{formType + "; charset=UTF-8", "name=caf%C3%A9+%e2%82%ac"},
		{formType + "; charset=ISO-8859-1", "name=caf%E9%20%80"},
	} {
		got, err := from[named](request("/", c.contentType, c.body))
		require.NoError(t, err, c)
		assert.Equal(t, name, got.Name, c)
	}
}

func TestOtherBodiesGet415(t *testing.T) {
	for contentType, want := range map[string]string{
		"text/plain;charset=UTF-8":           "The content type text/plain is not supported: send application/json or a form",
		"application/json; charset=shift_js": "The charset shift_js is not supported: send UTF-8",
		"":                                   "The request body needs a Content-Type, such as application/json",
	} {
		_, err := from[named](request("/", contentType, "name=a"))
		assert.Equal(t, http.StatusUnsupportedMediaType, refusal(t, err).Status)
		assert.EqualError(t, err, want)
	}
	zipped := request("/", "application/json", "\x1f\x8b")
	zipped.Header.Set("Content-Encoding", "gzip")
	_, err := from[named](zipped)
	assert.Equal(t, "input.unsupported_encoding", refusal(t, err).Key)

	assert.Equal(t, named{"q"}, good(from[named](request("/?name=q", "text/xml", ""))), "an empty body has no type")
}

func TestTheBodyIsCountedAsItIsRead(t *testing.T) {
	body := func(size int) string { return `{"name":"` + strings.Repeat("a", size-len(`{"name":""}`)) + `"}` }
	assert.Empty(t, failed(fromJSON[named](body(1<<20))))
	for _, announced := range []int64{-1, 5, 1<<20 + 1} {
		r := request("/", "application/json", body(1<<20+1))
		r.ContentLength = announced
		_, err := from[named](r)
		assert.Equal(t, http.StatusRequestEntityTooLarge, refusal(t, err).Status)
		assert.Equal(t, int64(1<<20), refusal(t, err).Limit)
		assert.EqualError(t, err, "The request body is larger than the limit of 1 MiB")
	}

	r := request("/", "application/json", body(100))
	r.Body = http.MaxBytesReader(nil, r.Body, 50)
	_, err := from[named](r)
	assert.Equal(t, int64(50), refusal(t, err).Limit)
	assert.Equal(t, int64(20), refusal(t, bind.JSON(t.Context(), []byte(body(21)), new(named), bind.Limit(bind.Limits{Body: 20}))).Limit)

	r.Body = io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF))
	_, err = from[named](r)
	assert.Equal(t, http.StatusBadRequest, refusal(t, err).Status)
	assert.ErrorIs(t, err, io.ErrUnexpectedEOF)
}

func TestLimitsOnShape(t *testing.T) {
	type input struct{ A any }
	nest := func(levels int) string {
		return `{"a":` + strings.Repeat("[", levels-1) + strings.Repeat("]", levels-1) + "}"
	}
	assert.Empty(t, failed(fromJSON[input](nest(32))))
	assert.Empty(t, failed(fromForm[input]("a"+strings.Repeat("[b]", 31)+"=1")))
	assert.Empty(t, failed(fromQuery[input](strings.Repeat("a=1&", 1000))))

	const deep = "The input is nested deeper than the limit of 32 levels"
	_, err := fromJSON[input](nest(33))
	assert.EqualError(t, err, deep)
	_, err = fromForm[input]("a" + strings.Repeat("[b]", 32) + "=1")
	assert.EqualError(t, err, deep)
	_, err = fromQuery[input](strings.Repeat("a=1&", 1001))
	assert.EqualError(t, err, "The form or query has more keys than the limit of 1000")

	_, err = fromForm[input]("a=1&a=2&a=3", bind.Limit(bind.Limits{Keys: 2}), bind.Limit(bind.Limits{Depth: 4}))
	assert.Equal(t, map[string]any{"limit": 2}, refusal(t, err).Args)
}

func TestAtMostAHundredErrorsAreReported(t *testing.T) {
	type input struct {
		Name  string `validate:"required"`
		IDs   []int
		After string `validate:"required"`
	}
	body := `{"ids":[` + strings.Repeat(`"x",`, 5000) + `1]}`
	list := failed(fromJSON[input](body))
	require.Len(t, list, 101)
	assert.Equal(t, []string{"name required", "ids.98 integer", "too_many_errors"}, []string{list[0], list[99], list[100]})
	assert.Equal(t, list, failed(fromJSON[input](body, bind.Limit(bind.Limits{Errors: -1}))))
	assert.Equal(t, []string{"name required", "ids.0 integer", "too_many_errors"}, failed(fromJSON[input](body, bind.Limit(bind.Limits{Errors: 2}))))
	assert.Equal(t, []string{"name required", "after required"}, failed(fromJSON[input](`{}`, bind.Limit(bind.Limits{Errors: 2}))), "none is left out")

	_, err := fromJSON[input](body)
	direct, _ := validate.Explain(t.Context(), err)
	assert.Equal(t, validate.Error{Rule: "too_many_errors", Message: "The input has more errors than the limit of 100; the rest are not shown"}, direct[100])
	wrapped, _ := validate.Explain(t.Context(), fmt.Errorf("importing: %w", err))
	assert.Equal(t, direct, wrapped)
}

func TestAListOverItsMaximumIsNotRead(t *testing.T) {
	type input struct {
		IDs []int `validate:"min=2,max=3,unique"`
	}
	assert.Equal(t, []string{"ids max"}, failed(fromJSON[input](`{"ids":["a","b","c","d"]}`)))
	assert.Equal(t, []string{"ids min", "ids.0 integer"}, failed(fromJSON[input](`{"ids":["a"]}`)))
	assert.Equal(t, []string{"ids.0 integer", "ids.1 integer"}, failed(fromJSON[input](`{"ids":["a","b"]}`)))
}

func TestRewriteUnwrapsAnEnvelope(t *testing.T) {
	errBare := errors.New("no envelope")
	unwrap := bind.Rewrite(func(body []byte) ([]byte, error) {
		inner, ok := bytes.CutPrefix(body, []byte(`{"data":`))
		if !ok {
			return nil, errBare
		}
		return inner[:len(inner)-1], nil
	})
	assert.Equal(t, named{"a"}, good(fromJSON[named]("\xEF\xBB\xBF"+`{"data":{"name":"a"}}`, unwrap)))
	_, err := fromJSON[named](`{}`, unwrap)
	assert.ErrorIs(t, err, errBare)
}

func TestBoundValuesOutliveTheInput(t *testing.T) {
	for _, padding := range []int{0, 10_000} {
		first := good(fromJSON[named](`{"name":"first"}` + strings.Repeat(" ", padding)))
		good(fromJSON[named](`{"name":"other"}` + strings.Repeat(" ", padding)))
		assert.Equal(t, "first", first.Name)
	}
	assert.ErrorContains(t, bind.JSON(t.Context(), nil, named{}), "needs a pointer")

	var behind *named
	require.NoError(t, bind.JSON(t.Context(), []byte(`{"name":"a"}`), &behind))
	assert.Equal(t, &named{"a"}, behind)
}

func TestUTF16KeepsPairsAndRefusesHalves(t *testing.T) {
	whole := good(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(`{"name":"😀"}`))
	assert.Equal(t, named{"😀"}, good(fromJSON[named](whole)))
	assert.Equal(t, []string{"name text"}, failed(fromJSON[named](strings.Replace(whole, "\xDE\x00", "", 1))))
}

func TestJSONHoldsALimitedNumberOfValues(t *testing.T) {
	ones := func(count int) string { return "[" + strings.Repeat("1,", count-1) + "1]" }
	assert.Len(t, good(fromJSON[[]int](ones(131_071))), 131_071)
	_, err := fromJSON[[]int](ones(131_072))
	assert.Equal(t, "input.too_many_values", refusal(t, err).Key)

	var list []int
	require.NoError(t, bind.JSON(t.Context(), []byte(ones(200_000)), &list, bind.Limit(bind.Limits{Body: 2 << 20})))
	assert.Len(t, list, 200_000)
	assert.Equal(t, []string{"b object"}, failed(fromForm[struct{ A, B map[string][]int }](`a={"n":`+ones(70_000)+`}&b={"n":`+ones(70_000)+"}")))
}
