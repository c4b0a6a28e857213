//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"time"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// OnEvent is the client's listener.
func (c *appClient) OnEvent(e *mobile.Event) {
	c.made.Wait()
	if c.queue != nil {
		c.queue.push(e)
		return
	}
	c.gate.pass(func(b *block) {
		b.done = func() { c.objects.closeAfter(e) }
		C.call_event(c.callback.function, c.callback.user, c.event(b, e))
	})
}

func (c *appClient) event(b *block, e *mobile.Event) *C.mcv_event {
	event := put(b, C.mcv_event{
		kind: eventKinds[e.Kind], state: states[e.State], kind_name: b.text(e.Kind), state_name: b.text(e.State),
		client: C.mcv_client(c.handle),

		error: codeOf(e.Failure), error_text: b.text(e.Error), failure: b.failure(e.Failure), status: C.int(e.Status),
		warning: C.int(e.Warning), warning_text: b.text(e.WarningText), warning_meaning: b.text(mobile.WarningMeaning(e.Warning)),
		cause: C.int(e.Cause), cause_meaning: b.text(e.CauseMeaning),

		user: b.text(e.User), group: b.text(e.Group), organization: b.text(e.Organization), by: b.text(e.By),
		alias: b.text(e.Alias), url: b.text(e.URL), items: b.list(e.Items), location: b.location(e.Location),
		priority: priorities[e.Priority], codec: codecs[e.Codec], call_kind: callKinds[e.CallKind],
		position: C.int(e.Position), bits_per_second: C.int(e.BitsPerSecond), seconds: C.int(e.Seconds), metres: C.int(e.Metres),
		count: C.int(e.Count), attempt: C.int(e.Attempt),
		areas: C.bool(e.Areas), radio: C.bool(e.Radio), automatic: C.bool(e.Auto), remote: C.bool(e.Remote),
		inside: C.bool(e.Inside), in_call: C.bool(e.InCall), stop: C.bool(e.Stop), remove: C.bool(e.Remove), leave: C.bool(e.Leave),
		mandatory: C.bool(e.Mandatory), manual: C.bool(e.Manual), of_users: C.bool(e.OfUsers),
		video: C.bool(e.Video), audio: C.bool(e.Audio), off_network: C.bool(e.OffNetwork), timed_out: C.bool(e.TimedOut),
		preconfigured: b.text(e.Preconfigured), regroup: b.text(e.Regroup), broadcast_group: b.text(e.BroadcastGroup),
	})
	event.item_aliases, _ = array(b, int(event.items.count), func(i int) C.mcv_list { return b.list(e.AliasesOf(e.Items.Get(i))) })

	o := c.objects
	o.mu.Lock()
	defer o.mu.Unlock()
	o.openFor(e)
	event.call = C.mcv_call(o.findCall(e.Call))
	event.transmission = C.mcv_transmission(find(o, e.Transmission))
	event.stream = C.mcv_stream(find(o, e.Stream))
	event.reception = C.mcv_reception(find(o, e.Reception))
	return event
}

func withQueue(h C.mcv_client, use func(*appClient) error) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		if c.queue == nil {
			return &codedError{C.MCV_ERR_STATE, "this client's events go to its callback"}
		}
		return use(c)
	})
}

//export mcv_client_next_event
func mcv_client_next_event(h C.mcv_client, out **C.const_event, timeout C.int) C.mcv_result {
	clearPointer(out)
	return withQueue(h, func(c *appClient) error {
		return give("event", out, func(b *block) (event *C.mcv_event, err error) {
			err = c.queue.take(time.Duration(timeout)*time.Millisecond, func(next queued) {
				event = c.event(b, next.event)
				b.done = func() {
					c.objects.closeAfter(next.event)
					next.done()
				}
			})
			return event, err
		})
	})
}

//export mcv_client_event_fd
func mcv_client_event_fd(h C.mcv_client, fd *C.int) C.mcv_result {
	return withQueue(h, func(c *appClient) error {
		if fd == nil {
			return null("fd")
		}
		*fd = C.int(c.queue.descriptor())
		return nil
	})
}
