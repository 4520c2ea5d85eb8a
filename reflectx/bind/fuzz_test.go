package bind_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/http"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/reflectx/validate"
)

type lists []lists

type everything struct {
	sample
	Any    any
	Raw    json.RawMessage
	Price  decimal.Decimal `validate:"gte=0"`
	Cents  cents
	Size   bind.Optional[size]
	Maze   maze
	Lists  lists
	Tree   tree
	Set    []any             `validate:"unique"`
	Keyed  map[int8]*channel `validate:"max=3,dive,keys,gt=0,endkeys,required"`
	Limit  int               `in:",default=15,catch=1" validate:"max=100,gtefield=Small"`
	Mail   string            `in:",trim,lower" validate:"required_with=Note,email|e164"`
	Dotted string            `in:"hub.mode"`
}

var fuzzTypes = []string{"application/json", formType, "multipart/form-data; boundary=b", "application/json; charset=utf-16", formType + "; charset=latin1"}

// FuzzBind holds that any body is bound, or refused as the client's mistake in
// clean words, and that an update never touches the stored record.
func FuzzBind(f *testing.F) {
	ctx := shop(f.Context())
	f.Add(good(resource.Marshal(ctx, dice{rand.New(rand.NewPCG(1, 1))}.sample(0))), byte(0))
	f.Add(good(resource.Marshal(ctx, pen())), byte(0))
	f.Add([]byte(`{"any":[1,{"a":"\u00e9\ud83d\ude00"}],"raw":{},"price":"1e2","cents":1,"size":{"w":1,"h":"2"},"maze":[[]],"set":[{},[]],"limit":7}`), byte(0))
	f.Add([]byte(`{"keyed":{"1":{"type":"sms","to":"+12025550123"}},"tree":{"a":{}},"note":"","mail":" A@b.co","at":{"iso":"2031-03-09"}}`), byte(0))
	f.Add([]byte(`lists=1&maze=x&words[]=a&pair[1]=1&pair[0]=2&parts[][text]=%41&name[en]=x&flag=0&flag=on&hub.mode=1&any[0][a]=1&size={"w":1}`), byte(1))
	f.Add([]byte(`variants[0][code]=a&variants[0][label]=Red&images=x&main.code=b&meta[n]=5&name=Pen&at[timestamp]=1`), byte(4))
	f.Add([]byte("--b\r\nContent-Disposition: form-data; name=\"words[]\"\r\n\r\nx\r\n--b--"), byte(2))
	f.Add([]byte("{\x00}\x00"), byte(3))

	f.Fuzz(func(t *testing.T, body []byte, kind byte) {
		r := good(http.NewRequest(http.MethodPost, "/", bytes.NewReader(body)))
		r.Header.Set("Content-Type", fuzzTypes[int(kind)%len(fuzzTypes)])
		in, err := bind.Read(r)
		if blamesTheClient(t, err) {
			return
		}
		defer in.Release()

		var first, second everything
		err = in.Bind(ctx, &first, bind.Create)
		require.Equal(t, err, in.Bind(ctx, &second, bind.Create), "a retry gives the same answer")
		if !blamesTheClient(t, err) {
			require.True(t, reflect.DeepEqual(first, second))
			require.True(t, utf8.ValidString(first.Text) && !strings.Contains(first.Text, "\x00"))
			_, err := json.Marshal(first)
			require.NoError(t, err)
		}
		for _, mode := range []bind.Mode{bind.Replace, bind.Patch} {
			stored := pen()
			copied := stored
			blamesTheClient(t, in.Bind(ctx, &copied, mode))
			require.True(t, reflect.DeepEqual(pen(), stored))
		}
	})
}

func blamesTheClient(t *testing.T, err error) bool {
	if err == nil {
		return false
	}
	fields, isFields := errors.AsType[validate.Errors](err)
	_, isRefusal := errors.AsType[*bind.Error](err)
	require.True(t, isFields || isRefusal, err)
	require.LessOrEqual(t, len(fields), 101)
	require.True(t, utf8.ValidString(err.Error()) && !strings.Contains(err.Error(), "\x00"), "%q", err)
	return true
}
