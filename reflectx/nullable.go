package reflectx

import (
	"database/sql/driver"
	"reflect"
)

var valuerType = reflect.TypeFor[driver.Valuer]()

// Nullable reports whether t wraps one value that may be missing, and returns
// the type of that value. In such a struct, field 0 is the value and field 1 is
// the bool Valid. They are sql.Null[T] with its kin from other libraries (any
// such driver.Valuer), and bind.Optional, whose field 2 is the bool Present.
func Nullable(t reflect.Type) (value reflect.Type, ok bool) {
	if t.Kind() != reflect.Struct || t.NumField() < 2 || t.NumField() > 3 || !t.Field(0).IsExported() || !isFlag(t.Field(1), "Valid") {
		return nil, false
	}
	if t.NumField() == 2 {
		ok = t.Implements(valuerType)
	} else {
		ok = t.Field(0).Name == "Value" && t.Field(0).Tag == "" && isFlag(t.Field(2), "Present")
	}
	if !ok {
		return nil, false
	}
	return t.Field(0).Type, true
}

func isFlag(sf reflect.StructField, name string) bool {
	return sf.Name == name && sf.Type.Kind() == reflect.Bool
}
