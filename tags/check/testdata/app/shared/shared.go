package shared

import _ "github.com/warlock/warlock/tags/check/testdata/app/rules"

type Base struct {
	ID int64 `res:"id,cast=text"` // want: unknown cast text
}
