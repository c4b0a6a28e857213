package sipcall

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// BindAlias binds a functional alias to groups, or unbinds it from them (TS 24.281 20.4.2.1.2, 20.4.2.1.3). used is
// the alias under which the user asks, or "". done is called once. A binding is made again whenever its alias comes
// back, since the server may have lost both.
func (a *Agent) BindAlias(alias string, groups []string, bind bool, used string, done func(error)) {
	ignoreIfNil(&done)
	f := &a.aliases
	alias, groups = message.Canonical(alias), canonical(groups)
	a.sendBinding(alias, groups, bind, used, func(err error) {
		if err == nil {
			f.noteBinding(alias, groups, bind)
		}
		done(err)
	})
}

func (a *Agent) sendBinding(alias string, groups []string, bind bool, used string, done func(error)) {
	info := xmlbody.Info{RequestType: xmlbody.RequestAliasBinding, Binding: xmlbody.FlagOf(bind), ClientID: a.cfg.ClientID, Alias: used}
	if bind {
		info.BindingAlias = alias
	} else {
		info.UnbindingAlias = alias
	}
	a.sendMessageWhenOnline(done, infoPart(info), recipientsPart(groups...))
}

func (f *aliases) noteBinding(alias string, groups []string, bound bool) {
	if f.bindings == nil {
		f.bindings = map[string]string{}
	}
	for _, group := range groups {
		if bound {
			f.bindings[group] = alias
		} else if f.bindings[group] == alias {
			delete(f.bindings, group)
		}
	}
}

// BoundAlias returns the functional alias that this agent has bound to a group, or "".
func (a *Agent) BoundAlias(group string) string { return a.aliases.bindings[message.Canonical(group)] }

func (a *Agent) restoreBindings(aliases []string) {
	bindings := a.aliases.bindings
	for _, alias := range aliases {
		groups := slices.DeleteFunc(slices.Sorted(maps.Keys(bindings)), func(group string) bool { return bindings[group] != alias })
		if len(groups) == 0 {
			continue
		}
		a.sendBinding(alias, groups, true, "", func(err error) {
			if err != nil && !a.leaving {
				a.cfg.Handler.OnError(fmt.Errorf("bind %s to its groups again: %w", alias, err))
			}
		})
	}
}
