package i18n

import (
	"context"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/warlock/warlock/i18n/internal/catalog"
	"github.com/warlock/warlock/internal/ambient"
)

// Args fills the :name placeholders of a message, and its "count" also picks the
// plural form. A value is never searched for placeholders itself, and a
// placeholder without a value stays as it is written.
//
// A [Text] shows in the message's locale, a list with commas, a time as RFC 3339
// in the app's zone, a pointer as what it points to, and nil as nothing.
type Args map[string]any

func (a Args) fill(ctx context.Context, text string) string {
	if len(a) == 0 || !strings.Contains(text, ":") {
		return text
	}
	var room [192]byte
	filled := room[:0]
	for text != "" {
		before, name, after := catalog.CutPlaceholder(text)
		if value, given := a[name]; given && name != "" {
			filled = append(append(filled, before...), show(ctx, value)...)
		} else {
			filled = append(filled, text[:len(text)-len(after)]...)
		}
		text = after
	}
	return string(filled)
}

func show(ctx context.Context, value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		return value
	case int:
		return strconv.Itoa(value)
	case []byte:
		return string(value)
	case Text:
		return value.In(ctx)
	case time.Time:
		return value.In(ambient.From(ctx).App.Location()).Format(time.RFC3339)
	}
	return showByKind(ctx, reflect.ValueOf(value))
}

func showByKind(ctx context.Context, v reflect.Value) string {
	if v.Kind() == reflect.Pointer && v.IsNil() {
		return ""
	}
	switch value := v.Interface().(type) {
	case *time.Time:
		return show(ctx, *value)
	case error:
		return value.Error()
	case fmt.Stringer:
		return value.String()
	}
	switch v.Kind() {
	case reflect.Pointer:
		return show(ctx, v.Elem().Interface())
	case reflect.Float32, reflect.Float64:
		return strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())
	case reflect.Slice, reflect.Array:
		items := make([]string, v.Len())
		for i := range items {
			items[i] = show(ctx, v.Index(i).Interface())
		}
		return strings.Join(items, ", ")
	}
	return fmt.Sprint(v.Interface())
}
