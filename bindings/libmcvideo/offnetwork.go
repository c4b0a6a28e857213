//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"math"

	"github.com/mcvideo/mcvideo/client/mobile"
)

//export mcv_config_add_off_network_group
func mcv_config_add_off_network_group(h C.mcv_config, group *C.const_off_network_group) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		g, err := readStruct("group", group)
		if err != nil {
			return err
		}
		// Package mobile takes an int, which may have 32 bits.
		millis := func(ms C.int64_t) int { return int(max(math.MinInt, min(ms, math.MaxInt))) }
		return c.settings.AddOffNetworkGroup(&mobile.OffNetworkGroup{
			ID: C.GoString(g.id), Address: C.GoString(g.address), MaxTransmitters: int(g.max_transmitters),
			SelfArbitration: bool(g.self_arbitration), MaxDurationMillis: millis(g.max_duration_ms),
			EmergencyTimeoutMillis: millis(g.emergency_timeout_ms), PerilTimeoutMillis: millis(g.peril_timeout_ms),
		})
	})
}

//export mcv_config_set_off_network_timer
func mcv_config_set_off_network_timer(h C.mcv_config, name *C.const_char, millis C.int) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		c.settings.SetOffNetworkTimer(text(name), int(millis))
		return nil
	})
}

//export mcv_config_set_off_network_counter
func mcv_config_set_off_network_counter(h C.mcv_config, name *C.const_char, limit C.int) C.mcv_result {
	return withConfig(h, func(c *configuration) error {
		c.settings.SetOffNetworkCounter(text(name), int(limit))
		return nil
	})
}

//export mcv_client_set_peer
func mcv_client_set_peer(h C.mcv_client, user, address *C.const_char) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error { return inOurNames(c.SetPeer(text(user), text(address))) })
}

//export mcv_client_request_push
func mcv_client_request_push(h C.mcv_client, sender, recipient *C.const_char, timeout C.int) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		return inOurNames(waited(c.RequestPush(text(sender), text(recipient), int(timeout))))
	})
}

//export mcv_client_request_group_push
func mcv_client_request_group_push(h C.mcv_client, sender, group *C.const_char, timeout C.int) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		return inOurNames(waited(c.RequestGroupPush(text(sender), text(group), int(timeout))))
	})
}
