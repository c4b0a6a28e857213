//go:build bindings

package main

// #include "glue.h"
import "C"

// These requests of a client only pass their arguments on.

//export mcv_client_regroup_groups
func mcv_client_regroup_groups(h C.mcv_client, id, preconfigured *C.const_char, groups C.mcv_list) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		list, err := listOf("groups", groups)
		if err != nil {
			return err
		}
		return c.RegroupGroups(text(id), text(preconfigured), list)
	})
}

//export mcv_client_regroup_users
func mcv_client_regroup_users(h C.mcv_client, id, preconfigured *C.const_char, users C.mcv_list) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		list, err := listOf("users", users)
		if err != nil {
			return err
		}
		return c.RegroupUsers(text(id), text(preconfigured), list)
	})
}

//export mcv_client_start
func mcv_client_start(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.Start() })
}

//export mcv_client_network_changed
func mcv_client_network_changed(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		c.NetworkChanged()
		return nil
	})
}

//export mcv_client_token_changed
func mcv_client_token_changed(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		c.TokenChanged()
		return nil
	})
}

//export mcv_client_set_access_network
func mcv_client_set_access_network(h C.mcv_client, value *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.SetAccessNetwork(text(value)) })
}

//export mcv_client_set_manual_answer
func mcv_client_set_manual_answer(h C.mcv_client, manual C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.SetManualAnswer(bool(manual)) })
}

//export mcv_client_raise_alert
func mcv_client_raise_alert(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.RaiseAlert(text(group)) })
}

//export mcv_client_cancel_alert
func mcv_client_cancel_alert(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.CancelAlert(text(group)) })
}

//export mcv_client_cancel_alert_of
func mcv_client_cancel_alert_of(h C.mcv_client, group, user *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.CancelAlertOf(text(group), text(user)) })
}

//export mcv_client_dismiss_alert
func mcv_client_dismiss_alert(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.DismissAlert(text(group)) })
}

//export mcv_client_dismiss_alert_of
func mcv_client_dismiss_alert_of(h C.mcv_client, group, user *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.DismissAlertOf(text(group), text(user)) })
}

//export mcv_client_stand_down
func mcv_client_stand_down(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.StandDown() })
}

//export mcv_client_set_emergency
func mcv_client_set_emergency(h C.mcv_client, on C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.SetEmergency(bool(on)) })
}

//export mcv_client_affiliate
func mcv_client_affiliate(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.Affiliate(text(group)) })
}

//export mcv_client_deaffiliate
func mcv_client_deaffiliate(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.Deaffiliate(text(group)) })
}

//export mcv_client_select_group
func mcv_client_select_group(h C.mcv_client, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.SelectGroup(text(group)) })
}

//export mcv_client_select_profile
func mcv_client_select_profile(h C.mcv_client, index C.int) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.SelectProfile(int(index)) })
}

//export mcv_client_change_selected_group
func mcv_client_change_selected_group(h C.mcv_client, user, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.ChangeSelectedGroup(text(user), text(group)) })
}

//export mcv_client_affiliate_user
func mcv_client_affiliate_user(h C.mcv_client, user, group *C.const_char, mandatory C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.AffiliateUser(text(user), text(group), bool(mandatory)) })
}

//export mcv_client_deaffiliate_user
func mcv_client_deaffiliate_user(h C.mcv_client, user, group *C.const_char, mandatory C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.DeaffiliateUser(text(user), text(group), bool(mandatory)) })
}

//export mcv_client_watch_affiliations
func mcv_client_watch_affiliations(h C.mcv_client, user *C.const_char, on C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.WatchAffiliations(text(user), bool(on)) })
}

//export mcv_client_watch_group
func mcv_client_watch_group(h C.mcv_client, group *C.const_char, on C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.WatchGroup(text(group), bool(on)) })
}

//export mcv_client_watch_devices
func mcv_client_watch_devices(h C.mcv_client, on C.bool) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.WatchDevices(bool(on)) })
}

//export mcv_client_activate_alias
func mcv_client_activate_alias(h C.mcv_client, alias *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.ActivateAlias(text(alias)) })
}

//export mcv_client_take_over_alias
func mcv_client_take_over_alias(h C.mcv_client, alias *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.TakeOverAlias(text(alias)) })
}

//export mcv_client_deactivate_alias
func mcv_client_deactivate_alias(h C.mcv_client, alias *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.DeactivateAlias(text(alias)) })
}

//export mcv_client_use_alias
func mcv_client_use_alias(h C.mcv_client, alias *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.UseAlias(text(alias)) })
}

//export mcv_client_bind_alias
func mcv_client_bind_alias(h C.mcv_client, alias, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.BindAlias(text(alias), text(group)) })
}

//export mcv_client_unbind_alias
func mcv_client_unbind_alias(h C.mcv_client, alias, group *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.UnbindAlias(text(alias), text(group)) })
}

//export mcv_client_request_aliases_of
func mcv_client_request_aliases_of(h C.mcv_client, user *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.RequestAliasesOf(text(user)) })
}

//export mcv_client_remove_regroup
func mcv_client_remove_regroup(h C.mcv_client, id *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return c.RemoveRegroup(text(id)) })
}
