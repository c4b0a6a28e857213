//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"slices"
	"sync"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// reception is what an mcv_reception stands for.
type reception struct {
	*mobile.Reception
	objects *objects

	mu      sync.Mutex
	tooBig  []*mobile.Frame // those that a reader had no room for: one at most for each thread that reads
	allRead bool
}

// mayHaveFrames reports whether the reader of a reception that is over may have more to read. Media that the
// end has overtaken may still come.
func (r *reception) mayHaveFrames() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !r.allRead
}

// reader is ReadFrameInto or ReadRTP.
type reader func(r *mobile.Reception, buffer []byte, timeoutMillis int) (*mobile.Frame, error)

// next returns the next frame, or nil after the last. It is in the buffer if it fits, and else is kept for the next call.
func (r *reception) next(read reader, buffer []byte, timeout int) (*mobile.Frame, error) {
	if kept := r.takeKept(buffer); kept != nil {
		return kept, nil
	}
	frame, err := read(r.Reception, buffer, timeout)
	if err != nil {
		return nil, waited(err)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if frame == nil {
		r.allRead = true
	} else if frame.Size > len(buffer) {
		r.tooBig = append(r.tooBig, frame)
	}
	return frame, nil
}

func (r *reception) takeKept(buffer []byte) *mobile.Frame {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.tooBig) == 0 {
		return nil
	}
	frame := r.tooBig[0]
	if frame.Size <= len(buffer) {
		copy(buffer, frame.Data)
		r.tooBig = slices.Delete(r.tooBig, 0, 1)
	}
	return frame
}

func readInto(h C.mcv_reception, read reader, buffer unsafe.Pointer, capacity C.size_t, out *C.mcv_frame, timeout C.int) C.mcv_result {
	return with(kindReception, h, func(r *reception) error {
		theirs, err := structAt("frame", out)
		if err != nil {
			return err
		}
		room, err := bytesAt("buffer", buffer, capacity)
		if err != nil {
			return err
		}
		f, err := r.next(read, room, int(timeout))
		if err != nil {
			return err
		}
		if f == nil {
			r.objects.closeRead(handle(h))
			return gone(kindReception)
		}
		frame := C.mcv_frame{
			codec: codecs[f.Codec], data: buffer, size: C.size_t(f.Size), pts_us: C.int64_t(f.PTSMicros),
			rotation: C.int(f.Rotation), flip: C.bool(f.Flip), back_camera: C.bool(f.BackCamera),
			key: C.bool(f.Key), damaged: C.bool(f.Damaged), dropped: C.int64_t(f.Dropped),
		}
		if f.Size > len(room) {
			frame.data = nil
			err = &codedError{C.MCV_ERR_SPACE, fmt.Sprintf("the frame has %d bytes, and the buffer only %d", f.Size, len(room))}
		}
		writeStruct(theirs, frame)
		return err
	})
}

//export mcv_reception_read_frame
func mcv_reception_read_frame(h C.mcv_reception, buffer unsafe.Pointer, capacity C.size_t, out *C.mcv_frame, timeout C.int) C.mcv_result {
	return readInto(h, (*mobile.Reception).ReadFrameInto, buffer, capacity, out, timeout)
}

//export mcv_reception_read_rtp
func mcv_reception_read_rtp(h C.mcv_reception, buffer unsafe.Pointer, capacity C.size_t, out *C.mcv_frame, timeout C.int) C.mcv_result {
	return readInto(h, (*mobile.Reception).ReadRTP, buffer, capacity, out, timeout)
}

func (o *objects) receive(out *C.mcv_reception, request func() (*mobile.Reception, error)) error {
	return o.locked(func() error {
		r, err := request()
		setHandle(out, o.openReception(r))
		return err
	})
}

//export mcv_call_receive
func mcv_call_receive(h C.mcv_call, user *C.const_char, out *C.mcv_reception) C.mcv_result {
	setHandle(out, 0)
	return with(kindCall, h, func(c *call) error {
		return c.objects.receive(out, func() (*mobile.Reception, error) { return c.Receive(text(user)) })
	})
}

//export mcv_stream_request
func mcv_stream_request(h C.mcv_stream, priority C.int, out *C.mcv_reception) C.mcv_result {
	setHandle(out, 0)
	return with(kindStream, h, func(s *stream) error {
		return s.objects.receive(out, func() (*mobile.Reception, error) { return s.Request(int(priority)) })
	})
}

//export mcv_stream_get_info
func mcv_stream_get_info(h C.mcv_stream, out **C.const_stream_info) C.mcv_result {
	return snapshot(kindStream, h, "info", out, func(s *stream, b *block) (*C.mcv_stream_info, error) {
		info := put(b, C.mcv_stream_info{user: b.text(s.User()), alias: b.text(s.Alias())})
		return info, s.objects.locked(func() error {
			info.call = C.mcv_call(s.objects.findCall(s.Call()))
			info.reception = C.mcv_reception(s.objects.openReception(s.Reception()))
			return nil
		})
	})
}

//export mcv_reception_get_info
func mcv_reception_get_info(h C.mcv_reception, out **C.const_reception_info) C.mcv_result {
	return snapshot(kindReception, h, "info", out, func(r *reception, b *block) (*C.mcv_reception_info, error) {
		stats, from := r.Stats(), r.Stream()
		info := put(b, C.mcv_reception_info{
			user: b.text(from.User()), video: b.stats(stats.Video), audio: b.stats(stats.Audio), failure: b.failure(r.Failure()),
		})
		return info, r.objects.locked(func() error {
			info.call = C.mcv_call(r.objects.findCall(from.Call()))
			info.stream = C.mcv_stream(find(r.objects, from))
			return nil
		})
	})
}

//export mcv_reception_wait
func mcv_reception_wait(h C.mcv_reception, timeout C.int) C.mcv_result {
	return with(kindReception, h, func(r *reception) error { return waited(r.WaitGranted(int(timeout))) })
}

//export mcv_reception_request_key_frame
func mcv_reception_request_key_frame(h C.mcv_reception) C.mcv_result {
	return with(kindReception, h, func(r *reception) error {
		r.RequestKeyFrame()
		return nil
	})
}

//export mcv_reception_end
func mcv_reception_end(h C.mcv_reception) C.mcv_result {
	return with(kindReception, h, func(r *reception) error { return r.End() })
}
