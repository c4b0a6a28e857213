//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

//export mcv_call_transmit
func mcv_call_transmit(h C.mcv_call, out *C.mcv_transmission) C.mcv_result {
	return mcv_call_request_transmission(h, 0, out)
}

//export mcv_call_request_transmission
func mcv_call_request_transmission(h C.mcv_call, priority C.int, out *C.mcv_transmission) C.mcv_result {
	setHandle(out, 0)
	return with(kindCall, h, func(c *call) error {
		return c.objects.locked(func() error {
			t, err := c.RequestTransmission(int(priority))
			setHandle(out, c.objects.openTransmission(t))
			return err
		})
	})
}

//export write_frame
func write_frame(h C.mcv_transmission, frame *C.const_frame) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error {
		f, err := readStruct("frame", frame)
		if err != nil {
			return err
		}
		codec, err := codecs.word("codec", f.codec)
		if err != nil {
			return err
		}
		data, err := bytesAt("data", f.data, f.size)
		if err != nil {
			return err
		}
		return t.WritePicture(codec, data, int64(f.pts_us), int(f.rotation), bool(f.flip), bool(f.back_camera))
	})
}

//export mcv_transmission_write_rtp
func mcv_transmission_write_rtp(h C.mcv_transmission, codec C.mcv_codec, packet C.const_pointer, size C.size_t) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error {
		word, err := codecs.word("codec", codec)
		if err != nil {
			return err
		}
		data, err := bytesAt("packet", unsafe.Pointer(packet), size)
		if err != nil {
			return err
		}
		return t.WriteRTP(word, data)
	})
}

func (b *block) stats(s *mobile.TrackStats) *C.mcv_track_stats {
	return put(b, C.mcv_track_stats{
		ssrc: C.int64_t(s.SSRC), packets: C.int64_t(s.Packets), bytes: C.int64_t(s.Bytes), frames: C.int64_t(s.Frames),
		frames_dropped: C.int64_t(s.FramesDropped), packets_lost: C.int64_t(s.PacketsLost), packets_resent: C.int64_t(s.PacketsResent),
		key_frame_requests: C.int64_t(s.KeyFrameRequests), jitter_us: C.int64_t(s.JitterMicros), round_trip_us: C.int64_t(s.RoundTripMicros),
		first_frame_us: C.int64_t(s.FirstFrameMicros), queue_delay_us: C.int64_t(s.QueueDelayMicros), loss: C.double(s.Loss),
		bit_rate: C.int(s.BitRate), target_bit_rate: C.int(s.TargetBitRate), stalled: C.bool(s.Stalled),
	})
}

//export mcv_transmission_get_info
func mcv_transmission_get_info(h C.mcv_transmission, out **C.const_transmission_info) C.mcv_result {
	return snapshot(kindTransmission, h, "info", out, func(t *transmission, b *block) (*C.mcv_transmission_info, error) {
		stats := t.Stats()
		info := put(b, C.mcv_transmission_info{video: b.stats(stats.Video), audio: b.stats(stats.Audio), failure: b.failure(t.Failure())})
		return info, t.objects.locked(func() error {
			info.call = C.mcv_call(t.objects.findCall(t.Call()))
			return nil
		})
	})
}

//export mcv_transmission_wait_done
func mcv_transmission_wait_done(h C.mcv_transmission, timeout C.int) C.mcv_result {
	return waitDone[*transmission](kindTransmission, h, timeout)
}

//export mcv_transmission_ask_queue_position
func mcv_transmission_ask_queue_position(h C.mcv_transmission) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error { return t.AskQueuePosition() })
}

//export mcv_transmission_wait
func mcv_transmission_wait(h C.mcv_transmission, timeout C.int) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error { return waited(t.WaitGranted(int(timeout))) })
}

//export mcv_transmission_end
func mcv_transmission_end(h C.mcv_transmission) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error { return t.End() })
}

//export mcv_transmission_finish
func mcv_transmission_finish(h C.mcv_transmission, timeout C.int) C.mcv_result {
	return with(kindTransmission, h, func(t *transmission) error { return answered(t.Finish(int(timeout))) })
}
