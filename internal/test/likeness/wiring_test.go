package likeness

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
)

// usage has what each function of some packages names.
type usage map[types.Object][]types.Object

func usageOf(sources ...source) usage {
	u := usage{}
	for _, s := range sources {
		for _, file := range s.files {
			for _, declaration := range file.Decls {
				if function, ok := declaration.(*ast.FuncDecl); ok {
					u[s.info.Defs[function.Name]] = namedIn(function, s.info)
				}
			}
		}
	}
	return u
}

// namedIn lists what a function names. The conversion of a struct names each of its fields, on both sides.
func namedIn(function *ast.FuncDecl, info *types.Info) (named []types.Object) {
	addFields := func(of types.Type) {
		if fields, ok := of.Underlying().(*types.Struct); ok {
			for field := range fields.Fields() {
				named = append(named, field)
			}
		}
	}
	for node := range ast.Preorder(function) {
		switch node := node.(type) {
		case *ast.Ident:
			named = append(named, info.Uses[node])
		case *ast.CallExpr:
			if info.Types[node.Fun].IsType() {
				addFields(info.TypeOf(node))
				addFields(info.TypeOf(node.Args[0]))
			}
		case *ast.CompositeLit:
			if len(node.Elts) == 0 {
				continue
			}
			if _, keyed := node.Elts[0].(*ast.KeyValueExpr); !keyed {
				addFields(info.TypeOf(node))
			}
		}
	}
	return named
}

func (u usage) anywhere(object types.Object) bool {
	for _, named := range u {
		if slices.Contains(named, object) {
			return true
		}
	}
	return false
}

// reaches reports whether a function names an object, itself or through the functions that it names.
func (u usage) reaches(from, object types.Object) bool {
	reached := []types.Object{from}
	for i := 0; i < len(reached); i++ {
		for _, named := range u[reached[i]] {
			if !slices.Contains(reached, named) {
				reached = append(reached, named)
			}
		}
	}
	return slices.Contains(reached, object)
}

// unwired says why a like cannot be doing its member's job, or returns "". That each value arrives at the right place
// is for the tests of client/mobile to show.
func (u usage) unwired(m member, likeName string, like types.Object) string {
	switch object := m.object.(type) {
	case *types.Func:
		receiver := object.Signature().Recv()
		if receiver != nil && types.IsInterface(receiver.Type()) {
			return "" // the client calls it, and the compiler has seen that it is implemented
		}
		if _, isFunction := like.(*types.Func); isFunction && !u.reaches(like, object) {
			return fmt.Sprintf("%s never calls client's %s", likeName, m.path)
		}
	case *types.Const:
		return ""
	}
	if !u.anywhere(m.object) {
		return fmt.Sprintf("%s exists, but nothing passes on client's %s", likeName, m.path)
	}
	if _, isField := like.(*types.Var); isField && !u.anywhere(like) {
		return fmt.Sprintf("%s is neither read nor set", likeName)
	}
	return ""
}
