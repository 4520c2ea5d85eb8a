package schema

import (
	"encoding/json"
	"reflect"

	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/tags"
)

// dynamic describes what a style makes of a value whose type is not known.
func (s *Set) dynamic(st style) Schema {
	if st.list {
		items := s.dynamic(style{cast: st.cast, forms: st.forms})
		if st.keepNulls {
			items = OrNull(items)
		}
		return ListOf(items)
	}
	switch st.cast {
	case tags.CastString, tags.CastLocalized:
		return Typed("string")
	case tags.CastURL, tags.CastUploadsURL, tags.CastStorageURL:
		return Text("uri")
	case tags.CastInt:
		return Typed("integer")
	case tags.CastFloat, tags.CastNumber:
		return Typed("number")
	case tags.CastBoolean:
		return Typed("boolean")
	case tags.CastDate:
		return s.date(st.forms)
	case tags.CastObject:
		return Open()
	case tags.CastArray:
		return ListOf(tree.Of())
	}
	return tree.Of()
}

// cast describes one value under a cast.
func (s *Set) cast(t reflect.Type, st style) (Schema, absence) {
	switch ownJSON := has[json.Marshaler](t) && !isModel(t); {
	case st.cast == tags.CastString && t == timeType:
		return Text("date-time"), whenEmpty
	case st.cast == tags.CastObject && !ownJSON:
		schema, _ := s.natural(t, st.uncast())
		return schema, sometimes
	case st.cast == tags.CastArray && !marshals(t) && !isBytes(t) && t != objectType:
		plain := st.uncast()
		plain.nilIsAbsent = st.nilIsAbsent
		return s.natural(t, plain)
	}
	return s.dynamic(st), castAbsence(t, st.cast)
}

func castAbsence(t reflect.Type, cast tags.Cast) absence {
	text, always := hasText(t)
	var sure, ifSet bool
	switch cast {
	case tags.CastString:
		sure = always || isLiteral(t)
	case tags.CastInt, tags.CastFloat, tags.CastNumber:
		sure = isInteger(t) || isFloat(t) || isDecimal(t)
	case tags.CastBoolean:
		sure = t != timeType && (always || isLiteral(t) || (t.Kind() == reflect.Slice && !text && !marshals(t)))
		ifSet = t == timeType
	case tags.CastDate:
		ifSet = isTime(t)
	case tags.CastLocalized:
		ifSet = t.Kind() == reflect.Slice && t.Elem() == textType.Elem()
	case tags.CastURL, tags.CastUploadsURL, tags.CastStorageURL:
		ifSet = t.Kind() == reflect.String
	}
	switch {
	case sure:
		return never
	case ifSet:
		return whenEmpty
	}
	return sometimes
}

// date describes a time in one form, or in an envelope of several.
func (s *Set) date(forms []tags.DateForm) Schema {
	const everyForm = 4
	envelope := func() Schema {
		properties, required := tree.Of(), []string{}
		for _, form := range forms {
			properties.Set(string(form), dateForm(form))
			required = append(required, string(form))
		}
		return Object(properties, required...)
	}
	switch len(forms) {
	case 1:
		return dateForm(forms[0])
	case everyForm:
		return s.Shared("DateEnvelope", envelope)
	}
	return envelope()
}

func dateForm(form tags.DateForm) Schema {
	switch form {
	case tags.DateISO:
		return Text("date-time")
	case tags.DateTimestamp:
		return Described(Typed("integer").Set("format", "int64"), "Milliseconds since 1970.")
	case isoPart:
		return Described(Typed("string"), "ISO 8601, no more exact than in plain JSON.")
	case tags.DateHuman:
		return Described(Typed("string"), `Such as "2 hours ago", in the request's locale.`)
	}
	return Described(Typed("string"), "For display, in the app's time zone.")
}
