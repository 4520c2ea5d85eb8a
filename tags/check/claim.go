package check

import (
	"cmp"
	"go/ast"
	"go/types"
	"maps"
	"reflect"
	"slices"

	"golang.org/x/tools/go/types/typeutil"
)

// structSet holds struct types: named ones by their generic origin, and literals.
type structSet map[types.Type]bool

// add puts the application's structs that t is made of into the set.
func (c *checker) add(set structSet, t types.Type, seen structSet) {
	if t = types.Unalias(t); t == nil || seen[t] {
		return
	}
	seen[t] = true
	if named, ok := t.(*types.Named); ok {
		for argument := range named.TypeArgs().Types() {
			c.add(set, argument, seen)
		}
		if t = named.Origin(); !c.isOurs(named.Obj().Pkg()) {
			return
		}
	}
	switch underlying := t.Underlying().(type) {
	case interface{ Elem() types.Type }:
		c.add(set, underlying.Elem(), seen)
	case *types.Struct:
		set[t] = true
		c.addFields(set, underlying, seen)
	}
}

func (c *checker) addFields(set structSet, s *types.Struct, seen structSet) {
	for f := range s.Fields() {
		inner, isStruct := deref(f.Type()).Underlying().(*types.Struct)
		switch {
		case f.Embedded() && isStruct && !seen[inner]:
			// Its fields are checked in their place, where the outer type's methods count.
			seen[inner] = true
			c.addFields(set, inner, seen)
		case f.Exported() && !f.Embedded():
			c.add(set, f.Type(), seen)
		}
	}
}

// claimedRecords returns the structs whose tags are meant for Warlock, in source order.
func (c *checker) claimedRecords() []*record {
	claimed, foreign := c.handedOver()
	declared, embedded := c.declaredStructs()
	usesFramework := slices.ContainsFunc(c.pass.Pkg.Imports(), isFramework)
	seen := structSet{}
	for _, t := range declared {
		if !embedded[t] && (isMarked(t, structSet{}) || (usesFramework && !foreign[t])) {
			c.add(claimed, t, seen)
		}
	}

	var records []*record
	for _, t := range slices.SortedFunc(maps.Keys(claimed), func(a, b types.Type) int { return cmp.Compare(firstField(a), firstField(b)) }) {
		if !c.checkedElsewhere(t) {
			records = append(records, c.record(t))
		}
	}
	for _, r := range records {
		if named, ok := r.typ.(*types.Named); ok {
			c.summary.Checked = append(c.summary.Checked, named.Obj().Pkg().Path()+"."+named.Obj().Name())
		}
	}
	return records
}

func firstField(t types.Type) int {
	if s := t.Underlying().(*types.Struct); s.NumFields() > 0 {
		return int(s.Field(0).Pos())
	}
	return 0
}

// checkedElsewhere reports whether t is another module's, or has been checked with an imported package.
func (c *checker) checkedElsewhere(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	if !ok || named.Obj().Pkg() == c.pass.Pkg {
		return false
	}
	pkg := named.Obj().Pkg()
	return !c.isOurs(pkg) || slices.Contains(c.summary.Checked, pkg.Path()+"."+named.Obj().Name())
}

// handedOver finds the structs that the package passes to Warlock, and to other libraries.
func (c *checker) handedOver() (toFramework, toOthers structSet) {
	toFramework, toOthers = structSet{}, structSet{}
	seenByFramework, seenByOthers := structSet{}, structSet{}
	hand := func(to types.Object, t types.Type) {
		switch {
		case to == nil || to.Pkg() == nil || c.isOurs(to.Pkg()):
		case isFramework(to.Pkg()):
			c.add(toFramework, t, seenByFramework)
		case hasHost(to.Pkg().Path()):
			c.add(toOthers, t, seenByOthers)
		}
	}

	info := c.pass.TypesInfo
	for name, instance := range info.Instances {
		for argument := range instance.TypeArgs.Types() {
			hand(info.Uses[name], argument)
		}
	}
	for call := range nodes[*ast.CallExpr](c.pass) {
		for _, argument := range call.Args {
			hand(typeutil.Callee(info, call), info.TypeOf(argument))
		}
	}
	return toFramework, toOthers
}

// declaredStructs lists the package's struct types, and which of them others embed.
func (c *checker) declaredStructs() (declared []types.Type, embedded structSet) {
	info := c.pass.TypesInfo
	names := map[ast.Expr]types.Type{}
	for spec := range nodes[*ast.TypeSpec](c.pass) {
		if object := info.Defs[spec.Name]; object != nil {
			names[spec.Type] = types.Unalias(object.Type())
		}
	}
	embedded = structSet{}
	for literal := range nodes[*ast.StructType](c.pass) {
		t := cmp.Or(names[literal], info.TypeOf(literal))
		if t == nil {
			continue
		}
		declared = append(declared, t)
		s := t.Underlying().(*types.Struct)
		for i := range s.NumFields() {
			parsed, _ := parse(s, i)
			if named, ok := embeddedStruct(s.Field(i), parsed).(*types.Named); ok && named.Origin() != t {
				embedded[named.Origin()] = true
			}
		}
	}
	return declared, embedded
}

// isMarked reports whether t, or a struct that it embeds, has a tag that only Warlock reads.
func isMarked(t types.Type, seen structSet) bool {
	s, ok := t.Underlying().(*types.Struct)
	if !ok || seen[s] {
		return false
	}
	seen[s] = true
	for i := range s.NumFields() {
		for _, key := range []string{"res", "save", "scope"} {
			if _, has := reflect.StructTag(s.Tag(i)).Lookup(key); has {
				return true
			}
		}
		if f := s.Field(i); f.Embedded() && isMarked(deref(f.Type()), seen) {
			return true
		}
	}
	return false
}
