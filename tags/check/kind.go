package check

import (
	"go/types"
	"slices"
)

// kind is as much as the checks need to know of a type.
type kind int

const (
	// opaque types decide for themselves what they take and show, so they are never judged.
	opaque kind = iota
	text
	boolean
	integer
	float
	duration
	instant
	localized
	list
	dictionary
	object
)

func (k kind) is(kinds ...kind) bool { return slices.Contains(kinds, k) }

// isNot is false for an opaque type, which may be anything.
func (k kind) isNot(kinds ...kind) bool { return k != opaque && !k.is(kinds...) }

var selfDescribing = []string{
	"MarshalJSON", "UnmarshalJSON", "MarshalText", "UnmarshalText", "String",
	"Scan", "Cast", "Union", "ReceiveUpload", "ValidationRules",
}

func kindOf(t types.Type) kind {
	switch {
	case isNamed(t, "time", "Time"):
		return instant
	case isNamed(t, "time", "Duration"):
		return duration
	case isNamed(t, framework+"/i18n", "Text"):
		return localized
	case slices.ContainsFunc(selfDescribing, func(name string) bool { return methodOf(t, name) != nil }):
		return opaque
	case isBasic(t, types.IsString):
		return text
	case isBasic(t, types.IsBoolean):
		return boolean
	case isBasic(t, types.IsInteger):
		return integer
	case isBasic(t, types.IsFloat):
		return float
	}
	switch underlying := t.Underlying().(type) {
	case *types.Slice:
		// Bytes are one value.
		if !types.Identical(underlying.Elem().Underlying(), types.Typ[types.Byte]) {
			return list
		}
	case *types.Array:
		return list
	case *types.Map:
		return dictionary
	case *types.Struct:
		if underlying.NumFields() > 0 && underlying.Field(0).Pkg().Path() != "time" {
			return object
		}
	}
	return opaque
}

// maxWrappers ends the unwrapping of a type such as type P *P.
const maxWrappers = 16

// unwrap takes pointers off t, and wrappers such as sql.Null and bind.Optional.
func unwrap(t types.Type) types.Type {
	for range maxWrappers {
		switch underlying := t.Underlying().(type) {
		case *types.Pointer:
			t = underlying.Elem()
			continue
		case *types.Struct:
			n := underlying.NumFields()
			optional := n == 3 && underlying.Field(0).Name() == "Value" && underlying.Field(2).Name() == "Present"
			if (optional || (n == 2 && methodOf(t, "Value") != nil)) && underlying.Field(1).Name() == "Valid" {
				t = underlying.Field(0).Type()
				continue
			}
		}
		break
	}
	return t
}

// element is the type of the items of a list or a map, or nil.
func element(t types.Type) types.Type {
	if holder, ok := t.Underlying().(interface{ Elem() types.Type }); ok {
		return holder.Elem()
	}
	return nil
}

// innermost is what remains of t without wrappers, lists and maps.
func innermost(t types.Type) types.Type {
	t = unwrap(t)
	for i := 0; i < maxWrappers && kindOf(t).is(list, dictionary); i++ {
		t = unwrap(element(t))
	}
	return t
}

func deref(t types.Type) types.Type {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	return types.Unalias(t)
}

// methodOf finds an exported method of t or of a pointer to it.
func methodOf(t types.Type, name string) *types.Signature {
	found, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	if method, ok := found.(*types.Func); ok {
		return method.Signature()
	}
	return nil
}

func isNamed(t types.Type, pkg, name string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && isObject(named.Obj(), pkg, name)
}

func isBasic(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

func isGeneric(t types.Type) bool {
	named, ok := t.(*types.Named)
	return ok && named.TypeParams().Len() > 0
}

// show writes a type as reflect does, with package names and not paths.
func show(t types.Type) string { return types.TypeString(t, (*types.Package).Name) }
