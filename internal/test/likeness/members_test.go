package likeness

import (
	"go/types"
	"slices"
	"strings"
)

// member is something of package client that needs a like.
type member struct {
	// path is such as "New", "Client.Start" or "Config.Media.MTU". For an event itself it is the type's name.
	path   string
	object types.Object
	// ofEvent and ofError say what the type at the start of the path is.
	ofEvent, ofError bool
}

func (m member) owner() string {
	owner, _, nested := strings.Cut(m.path, ".")
	if !nested {
		return ""
	}
	return owner
}

// names returns the path after its owner as one word, and then the last name alone.
func (m member) names() []string {
	return []string{strings.ReplaceAll(strings.TrimPrefix(m.path, m.owner()+"."), ".", ""), m.object.Name()}
}

// members lists all of both packages. The paths of package offnetwork start with its name, which no rule takes.
func (p packages) members() []member {
	event := p.client.Scope().Lookup("Event").Type().Underlying().(*types.Interface)
	all := membersOf(p.client, p.mobile.Package, event)
	for _, m := range membersOf(p.offNetwork, p.mobile.Package, event) {
		m.path = "offnetwork." + m.path
		all = append(all, m)
	}
	return all
}

// membersOf lists all of a package. A struct that has no namesake in flat is taken apart wherever it is a field.
func membersOf(client, flat *types.Package, event *types.Interface) []member {
	w := walk{client: client, flat: flat, takenApart: map[string]bool{}}
	failure := types.Universe.Lookup("error").Type().Underlying().(*types.Interface)
	for _, name := range client.Scope().Names() {
		object := client.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		if _, isType := object.(*types.TypeName); !isType {
			w.found = append(w.found, member{path: name, object: object})
			continue
		}
		pointer := types.NewPointer(object.Type())
		root := member{path: name, object: object, ofEvent: types.Implements(pointer, event), ofError: types.Implements(pointer, failure)}
		if root.ofEvent {
			w.found = append(w.found, root)
		}
		w.addFields(root, object.Type())
		w.addMethods(root, object.Type())
	}
	return slices.DeleteFunc(w.found, func(m member) bool {
		_, isField := m.object.(*types.Var)
		return isField && w.takenApart[m.owner()]
	})
}

type walk struct {
	client, flat *types.Package
	found        []member
	takenApart   map[string]bool
}

func (m member) child(object types.Object) member {
	m.path += "." + object.Name()
	m.object = object
	return m
}

func (w *walk) addFields(parent member, of types.Type) {
	fields, ok := of.Underlying().(*types.Struct)
	if !ok {
		return
	}
	for field := range fields.Fields() {
		if !field.Exported() {
			continue
		}
		inner := w.innerStruct(field.Type())
		if inner == nil {
			w.found = append(w.found, parent.child(field))
			continue
		}
		w.takenApart[inner.Obj().Name()] = true
		w.addFields(parent.child(field), inner)
	}
}

// innerStruct returns the struct to take apart that a field holds or points to, or else nil.
func (w *walk) innerStruct(of types.Type) *types.Named {
	switch t := types.Unalias(of).(type) {
	case *types.Pointer:
		return w.innerStruct(t.Elem())
	case *types.Named:
		_, isStruct := t.Underlying().(*types.Struct)
		if isStruct && t.Obj().Pkg() == w.client && w.flat.Scope().Lookup(t.Obj().Name()) == nil {
			return t
		}
	}
	return nil
}

func (w *walk) addMethods(parent member, of types.Type) {
	// These are for Go's own packages to call.
	goOnly := []string{"Error", "Unwrap", "String", "Format", "MarshalText", "UnmarshalText", "UnmarshalJSON"}
	for _, method := range exportedMethods(of) {
		if !slices.Contains(goOnly, method.Name()) {
			w.found = append(w.found, parent.child(method))
		}
	}
}

func exportedMethods(of types.Type) (methods []types.Object) {
	if !types.IsInterface(of) {
		of = types.NewPointer(of)
	}
	for method := range types.NewMethodSet(of).Methods() {
		if method.Obj().Exported() {
			methods = append(methods, method.Obj())
		}
	}
	return methods
}

// exported names all of a package: "Name" for a function or a constant, "Type.Member" for a field or a method, and
// "Type.Method(argument)".
func exported(of *types.Package) map[string]types.Object {
	all := map[string]types.Object{}
	add := func(name string, object types.Object) {
		if !object.Exported() {
			return
		}
		all[name] = object
		if function, ok := object.(*types.Func); ok {
			for argument := range function.Signature().Params().Variables() {
				all[name+"("+argument.Name()+")"] = function
			}
		}
	}
	for _, name := range of.Scope().Names() {
		object := of.Scope().Lookup(name)
		if _, isType := object.(*types.TypeName); !isType {
			add(name, object)
			continue
		}
		if !object.Exported() {
			continue
		}
		for _, method := range exportedMethods(object.Type()) {
			add(name+"."+method.Name(), method)
		}
		if fields, ok := object.Type().Underlying().(*types.Struct); ok {
			for field := range fields.Fields() {
				add(name+"."+field.Name(), field)
			}
		}
	}
	return all
}
