package mem

import (
	"context"
	"reflect"
	"time"
	"unsafe"
)

// Predicate calls a bool method on the record at an address.
type Predicate func(record Addr, ctx context.Context) bool

// PredicateOf takes a method of the form func(*T) bool or func(*T, context.Context) bool.
func PredicateOf(method reflect.Value) Predicate {
	if method.Type().NumIn() == 2 {
		return retype[Predicate](method)
	}
	call := retype[func(Addr) bool](method)
	return func(record Addr, _ context.Context) bool { return call(record) }
}

// Slot holds the result of a [Getter] where the garbage collector can see it.
type Slot struct {
	word    uint64
	text    string
	pointer unsafe.Pointer
	slice   []byte
	time    time.Time
	any     any
}

// Getter calls a method on the record at an address, and returns the address of
// its result, which is valid until the slot is used again.
type Getter func(record Addr, ctx context.Context, slot *Slot) (Addr, error)

// GetterOf takes a method of *T with an optional context.Context, which returns
// a value and an optional error. Only results that are structs other than
// time.Time, arrays or interfaces with methods cost an allocation.
func GetterOf(method reflect.Value) Getter {
	switch result := method.Type().Out(0); result.Kind() {
	case reflect.String:
		return getter(method, func(s *Slot) *string { return &s.text })
	case reflect.Bool:
		return getter(method, word[bool])
	case reflect.Int, reflect.Uint:
		return getter(method, word[int])
	case reflect.Int8, reflect.Uint8:
		return getter(method, word[int8])
	case reflect.Int16, reflect.Uint16:
		return getter(method, word[int16])
	case reflect.Int32, reflect.Uint32:
		return getter(method, word[int32])
	case reflect.Int64, reflect.Uint64:
		return getter(method, word[int64])
	case reflect.Float32:
		return getter(method, word[float32])
	case reflect.Float64:
		return getter(method, word[float64])
	case reflect.Pointer, reflect.Map:
		return getter(method, func(s *Slot) *unsafe.Pointer { return &s.pointer })
	case reflect.Slice:
		return getter(method, func(s *Slot) *[]byte { return &s.slice })
	default:
		if result == reflect.TypeFor[time.Time]() {
			return getter(method, func(s *Slot) *time.Time { return &s.time })
		}
		if result == reflect.TypeFor[any]() {
			return getter(method, func(s *Slot) *any { return &s.any })
		}
		return reflectiveGetter(method)
	}
}

func word[R any](s *Slot) *R { return (*R)(unsafe.Pointer(&s.word)) }

// getter calls the method as one that returns R, which Go passes the same way.
func getter[R any](method reflect.Value, place func(*Slot) *R) Getter {
	var call func(Addr, context.Context) (R, error)
	switch takesContext, fails := method.Type().NumIn() == 2, method.Type().NumOut() == 2; {
	case takesContext && fails:
		call = retype[func(Addr, context.Context) (R, error)](method)
	case takesContext:
		f := retype[func(Addr, context.Context) R](method)
		call = func(record Addr, ctx context.Context) (R, error) { return f(record, ctx), nil }
	case fails:
		f := retype[func(Addr) (R, error)](method)
		call = func(record Addr, _ context.Context) (R, error) { return f(record) }
	default:
		f := retype[func(Addr) R](method)
		call = func(record Addr, _ context.Context) (R, error) { return f(record), nil }
	}
	return func(record Addr, ctx context.Context, slot *Slot) (Addr, error) {
		result, err := call(record, ctx)
		kept := place(slot)
		*kept = result
		return Of(kept), err
	}
}

func reflectiveGetter(method reflect.Value) Getter {
	t := method.Type()
	return func(record Addr, ctx context.Context, _ *Slot) (Addr, error) {
		args := []reflect.Value{reflect.NewAt(t.In(0).Elem(), record.p), reflect.ValueOf(&ctx).Elem()}
		results := method.Call(args[:t.NumIn()])
		if len(results) == 2 && !results[1].IsNil() {
			return Addr{}, results[1].Interface().(error)
		}
		kept := reflect.New(t.Out(0))
		kept.Elem().Set(results[0])
		return Target(kept), nil
	}
}

// retype views a function as an F whose parameters have the same layout.
func retype[F any](function reflect.Value) F {
	boxed := function.Interface()
	return *As[F](BoxedWord(&boxed))
}
