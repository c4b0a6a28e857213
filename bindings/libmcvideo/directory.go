//go:build bindings

package main

// #include "glue.h"
import "C"

import "github.com/mcvideo/mcvideo/client/mobile"

//export mcv_client_get_directory
func mcv_client_get_directory(h C.mcv_client, out **C.const_directory) C.mcv_result {
	return snapshot(kindClient, h, "directory", out, func(c *appClient, b *block) (*C.mcv_directory, error) {
		d, profiles := c.Directory(), c.Profiles()
		directory := put(b, C.mcv_directory{
			organization: b.text(d.Organization), alert_group: b.text(d.AlertGroup), emergency_group: b.text(d.EmergencyGroup),
			peril_group: b.text(d.PerilGroup), emergency_contact: b.text(d.EmergencyContact),
		})
		if d.Permissions != nil {
			directory.permissions = put(b, b.list(d.Permissions))
		}
		directory.contacts, directory.contact_count = b.contacts(d.Contacts)
		directory.groups, directory.group_count = structs(b, d.GroupCount(), func(i int) C.mcv_group { return b.group(d.GroupAt(i)) })
		directory.profiles, directory.profile_count = structs(b, profiles.Size(), func(i int) C.mcv_profile {
			p := profiles.Get(i)
			return C.mcv_profile{
				index: C.int(p.Index), name: b.text(p.Name), pre_selected: C.bool(p.PreSelected), disabled: C.bool(p.Disabled), in_force: C.bool(p.InForce),
			}
		})
		return directory, nil
	})
}

func (b *block) group(g *mobile.Group) C.mcv_group {
	group := C.mcv_group{
		uri: b.text(g.URI), name: b.text(g.Name), affiliated: C.bool(g.Affiliated), disabled: C.bool(g.Disabled),
		preconfigured_only: C.bool(g.PreconfiguredOnly), kind: callKinds[g.Kind], priority: C.int(g.Priority), permissions: b.list(g.Permissions),
	}
	group.members, group.member_count = b.contacts(g.Members)
	return group
}

func (b *block) contacts(c *mobile.Contacts) (**C.mcv_contact, C.size_t) {
	return structs(b, c.Size(), func(i int) C.mcv_contact { return C.mcv_contact{uri: b.text(c.GetURI(i)), name: b.text(c.GetName(i))} })
}
