//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"cmp"

	"github.com/mcvideo/mcvideo/client/mobile"
)

func callOptions(from *C.const_call_options) (*mobile.CallOptions, error) {
	o, err := readOptional("options", from)
	if err != nil {
		return nil, err
	}
	priority, priorityErr := priorities.word("priority", o.priority)
	users, usersErr := listOf("users", o.users)
	criteria, criteriaErr := listOf("criteria", o.criteria)
	return &mobile.CallOptions{
		Priority: priority, Alert: bool(o.alert), Transmit: bool(o.transmit), Broadcast: bool(o.broadcast),
		NoControl: bool(o.no_control), ToAlias: bool(o.to_alias), Commencement: C.GoString(o.commencement),
		Rejoin: C.GoString(o.rejoin), Users: users, Criteria: criteria, VideoCodec: C.GoString(o.video_codec),
		OffNetwork: o.off_network != 0,
	}, cmp.Or(priorityErr, usersErr, criteriaErr)
}

//export mcv_client_place
func mcv_client_place(h C.mcv_client, kind C.mcv_call_kind, target *C.const_char, options *C.const_call_options, out *C.mcv_call) C.mcv_result {
	setHandle(out, 0)
	return with(kindClient, h, func(c *appClient) error {
		word, err := callKinds.word("kind", kind)
		if err != nil {
			return err
		}
		converted, err := callOptions(options)
		if err != nil {
			return err
		}
		return c.objects.locked(func() error {
			placed, err := c.Place(word, text(target), converted)
			setHandle(out, c.objects.openCall(placed))
			return err
		})
	})
}

func reprioritise(h C.mcv_call, options *C.const_priority_options, change func(*mobile.Call, *mobile.PriorityOptions) error) C.mcv_result {
	return with(kindCall, h, func(c *call) error {
		o, err := readOptional("options", options)
		if err != nil {
			return err
		}
		priority, err := priorities.word("priority", o.priority)
		if err != nil {
			return err
		}
		return change(c.Call, &mobile.PriorityOptions{
			Priority: priority, Alert: bool(o.alert), Transmit: bool(o.transmit), AlertOf: C.GoString(o.alert_of),
		})
	})
}

//export mcv_call_upgrade
func mcv_call_upgrade(h C.mcv_call, options *C.const_priority_options) C.mcv_result {
	return reprioritise(h, options, (*mobile.Call).Upgrade)
}

//export mcv_call_downgrade
func mcv_call_downgrade(h C.mcv_call, options *C.const_priority_options) C.mcv_result {
	return reprioritise(h, options, (*mobile.Call).Downgrade)
}

//export mcv_call_get_info
func mcv_call_get_info(h C.mcv_call, out **C.const_call_info) C.mcv_result {
	return snapshot(kindCall, h, "info", out, func(c *call, b *block) (*C.mcv_call_info, error) {
		protection := c.Protection()
		info := put(b, C.mcv_call_info{
			id: C.int(c.ID), kind: callKinds[c.Kind()], stage: stages[c.Stage()], priority: priorities[c.Priority()],
			group: b.text(c.Group()), peer: b.text(c.Peer()), session_identity: b.text(c.SessionIdentity()),
			caller_alias: b.text(c.CallerAlias()), called_alias: b.text(c.CalledAlias()), broadcast: C.bool(c.Broadcast()),
			video_codec: codecs[c.VideoCodec()], audio_codec: codecs[c.AudioCodec()], video_profile: b.text(c.VideoProfile()),
			video_level: C.int(c.VideoLevel()), audio_modes: C.int(c.AudioModes()), carries_orientation: C.bool(c.CarriesOrientation()),
			media_protected: C.bool(protection.Media), control_protected: C.bool(protection.Control),
			signalling_protected: C.bool(protection.Signalling), gateway: C.bool(protection.Gateway), refused: C.int64_t(protection.Refused),
			participants: b.list(c.Participants()), failure: b.failure(c.Failure()), off_network: C.bool(c.OffNetwork()),
		})
		formats := c.Formats()
		info.formats, info.format_count = structs(b, formats.Size(), func(i int) C.mcv_format {
			f := formats.Get(i)
			return C.mcv_format{
				codec: codecs[f.Codec], is_video: C.bool(f.IsVideo), profile: b.text(f.Profile), level: C.int(f.Level),
				orientation: C.bool(f.Orientation), modes: C.int(f.Modes),
			}
		})
		return info, c.objects.locked(func() error {
			info.transmission = C.mcv_transmission(c.objects.openTransmission(c.Transmission()))
			streams, senders := c.Streams(), mobile.NewList()
			info.streams, info.stream_count = array(b, streams.Size(), func(i int) C.mcv_stream {
				senders.Add(streams.Get(i).User())
				return C.mcv_stream(c.objects.openStream(streams.Get(i)))
			})
			info.senders = b.list(senders)
			return nil
		})
	})
}

//export mcv_call_wait_done
func mcv_call_wait_done(h C.mcv_call, timeout C.int) C.mcv_result {
	return waitDone[*call](kindCall, h, timeout)
}

//export mcv_call_accept
func mcv_call_accept(h C.mcv_call) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.Accept() })
}

//export mcv_call_decline
func mcv_call_decline(h C.mcv_call) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.Decline() })
}

//export mcv_call_hangup
func mcv_call_hangup(h C.mcv_call) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.Hangup() })
}

//export mcv_call_wait
func mcv_call_wait(h C.mcv_call, timeout C.int) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return waited(c.WaitEstablished(int(timeout))) })
}

//export mcv_call_watch_participants
func mcv_call_watch_participants(h C.mcv_call, on C.bool) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.WatchParticipants(bool(on)) })
}

//export mcv_call_add_participant
func mcv_call_add_participant(h C.mcv_call, user *C.const_char) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.AddParticipant(text(user)) })
}

//export mcv_call_remove_participant
func mcv_call_remove_participant(h C.mcv_call, user *C.const_char) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.RemoveParticipant(text(user)) })
}

//export mcv_call_start_remote_transmission
func mcv_call_start_remote_transmission(h C.mcv_call, user *C.const_char) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.StartRemoteTransmission(text(user)) })
}

//export mcv_call_stop_remote_transmission
func mcv_call_stop_remote_transmission(h C.mcv_call, user *C.const_char) C.mcv_result {
	return with(kindCall, h, func(c *call) error { return c.StopRemoteTransmission(text(user)) })
}
