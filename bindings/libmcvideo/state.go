//go:build bindings

package main

// #include "glue.h"
import "C"

import "github.com/mcvideo/mcvideo/client/mobile"

//export mcv_client_get_state
func mcv_client_get_state(h C.mcv_client, out **C.const_client_state) C.mcv_result {
	return snapshot(kindClient, h, "state", out, func(c *appClient, b *block) (state *C.mcv_client_state, err error) {
		err = c.objects.locked(func() error {
			s := c.State()
			state = b.state(s)
			state.calls, state.call_count = array(b, s.CallCount(), func(i int) C.mcv_call { return C.mcv_call(c.objects.openCall(s.CallAt(i))) })
			return nil
		})
		state.client_id = b.text(c.ClientID())
		state.local_addr = b.text(c.LocalAddr())
		return state, err
	})
}

func (b *block) state(s *mobile.State) *C.mcv_client_state {
	state := put(b, C.mcv_client_state{
		online: C.bool(s.Online), emergency: C.bool(s.Emergency), manual_answer: C.bool(s.ManualAnswer), alert: C.int(s.Alert),
		selected_group: b.text(s.SelectedGroup), alert_group: b.text(s.AlertGroup), alias: b.text(s.Alias), affiliated: b.list(s.Affiliated),
	})
	state.alerts, state.alert_count = structs(b, s.AlertCount(), func(i int) C.mcv_alert {
		a := s.AlertAt(i)
		return C.mcv_alert{
			user: b.text(a.User), group: b.text(a.Group), peer: b.text(a.Peer), organization: b.text(a.Organization),
			alias: b.text(a.Alias), location: b.location(a.Location), own: C.bool(a.Own), pending: C.bool(a.Pending),
			off_network: C.bool(a.OffNetwork),
		}
	})
	state.devices, state.device_count = structs(b, s.DeviceCount(), func(i int) C.mcv_device {
		d := s.DeviceAt(i)
		return C.mcv_device{client_id: b.text(d.ClientID), own: C.bool(d.Own), manual_answer: C.bool(d.ManualAnswer), profile: C.int(d.Profile)}
	})
	state.groups, state.group_count = structsOf(b, s.Groups(), func(group string) C.mcv_group_state {
		g := s.GroupState(group)
		return C.mcv_group_state{
			group: b.text(group), mveg: C.int(g.MVEG), mvig: C.int(g.MVIG), mvegc: C.int(g.MVEGC), mvigc: C.int(g.MVIGC), mvea: C.int(g.MVEA),
		}
	})
	state.peers, state.peer_count = structsOf(b, s.Peers(), func(peer string) C.mcv_peer_state {
		p := s.PeerState(peer)
		return C.mcv_peer_state{peer: b.text(peer), mvepp: C.int(p.MVEPP), mvepc: C.int(p.MVEPC), mvpea: C.int(p.MVPEA)}
	})
	state.aliases, state.alias_count = structsOf(b, s.Aliases(), func(alias string) C.mcv_alias {
		return C.mcv_alias{uri: b.text(alias), state: states[s.AliasState(alias)]}
	})
	state.regroups, state.regroup_count = structsOf(b, s.Regroups(), func(id string) C.mcv_regroup {
		r := s.Regroup(id)
		return C.mcv_regroup{id: b.text(id), preconfigured: b.text(r.Preconfigured), groups: b.list(r.Groups), users: b.list(r.Users)}
	})
	return state
}

// structsOf has a struct for each name in a list.
func structsOf[T any](b *block, names *mobile.List, of func(string) T) (**T, C.size_t) {
	return structs(b, names.Size(), func(i int) T { return of(names.Get(i)) })
}
