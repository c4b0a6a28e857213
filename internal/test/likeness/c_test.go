package likeness

import (
	"go/constant"
	"go/types"
	"strings"
)

// cBinding takes the likes in mobile too, since C is built on that package and may follow its names.
func cBinding(h header, inMobile map[string]string) binding {
	byRule := func(m member) string {
		var names []string
		if like := inMobile[m.path]; like != "" {
			names = cNames(like)
		}
		for _, name := range mobileNames(m) {
			names = append(names, cNames(name)...)
		}
		if like := first(names, h.has); like != "" {
			return spelled(like)
		}
		return listedText(m, inMobile[m.path], h)
	}
	return binding{name: "C", has: h.has, byRule: byRule, renamed: renamedInC(), exempt: exemptInC()}
}

// cNames lists what a name of package mobile may be in C, apart from case and underscores.
func cNames(goName string) []string {
	owner, name, nested := strings.Cut(goName, ".")
	if !nested {
		return []string{"mcv_" + goName}
	}
	names := []string{
		"mcv_" + owner + "_" + name, "mcv_" + owner + "_get_" + name,
		"mcv_" + owner + "." + name, "mcv_" + owner + "_info." + name, "mcv_client_" + owner + "." + name,
	}
	switch {
	case owner == "Config":
		setting, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(name, "Set"), "Add"), "(")
		names = append(names, "MCV_OPT_"+setting, "mcv_config_on_"+setting, "mcv_config_set_"+setting)
	case name == "Failure":
		names = append(names, "mcv_"+owner+".error", "mcv_"+owner+"_info.error")
	}
	return names
}

// listedText returns the value of a constant that C passes as text, if the header names it in quotes. The kinds that C
// has an enum for need a value there.
func listedText(m member, inMobile string, h header) string {
	value, ok := m.object.(*types.Const)
	if !ok || value.Val().Kind() != constant.String {
		return ""
	}
	for _, enum := range []string{"State", "Call", "Stage", "Codec"} {
		if strings.HasPrefix(inMobile, enum) {
			return ""
		}
	}
	if quoted := value.Val().ExactString(); strings.Contains(h.text, quoted) {
		return quoted
	}
	return ""
}

// renamedInC has a function, a constant, "struct.member" or "function(argument)" for each path.
func renamedInC() map[string]string {
	return map[string]string{}
}

func exemptInC() map[string]string {
	return map[string]string{}
}
