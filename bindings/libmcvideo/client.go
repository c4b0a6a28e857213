//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"sync"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// appClient is what an mcv_client stands for.
type appClient struct {
	*mobile.Client
	handle  handle
	gate    *gate
	objects *objects
	// Events go to the queue if there is one, and else to the callback.
	queue    *queue
	callback hook[C.mcv_event_fn]
	// made holds back the events that come while the client is being made, which need its handle.
	made     sync.WaitGroup
	finisher sync.Once
}

func newClient(config *configuration) (_ *appClient, err error) {
	c := &appClient{gate: newGate(), objects: newObjects(), callback: config.hooks.event}
	settings, err := config.forClient(c.gate, c.objects)
	if err != nil {
		return nil, err
	}
	if c.callback.function == nil {
		c.queue, err = newQueue()
		if err != nil {
			return nil, err
		}
	}
	c.made.Add(1)
	defer c.made.Done()
	c.Client, err = mobile.NewClient(settings, c)
	if err != nil {
		c.release()
		return nil, err
	}
	c.handle = live.add(kindClient, c)
	return c, nil
}

// afterClose lets the last events into the queue, and marks its end once they are there.
func (c *appClient) afterClose() {
	if c.queue == nil {
		return
	}
	c.queue.takeTheRest()
	if c.WaitDone(0) {
		c.queue.finish()
		return
	}
	c.finisher.Do(func() {
		go func() {
			c.WaitDone(mobile.NoTimeout)
			c.queue.finish()
		}()
	})
}

func (c *appClient) release() {
	c.gate.shut()
	if c.queue != nil {
		c.queue.free()
	}
	c.objects.free()
}

//export mcv_client_new
func mcv_client_new(h C.mcv_config, out *C.mcv_client) C.mcv_result {
	setHandle(out, 0)
	return withConfig(h, func(config *configuration) error {
		if out == nil {
			return null("client")
		}
		c, err := newClient(config)
		if err == nil {
			setHandle(out, c.handle)
		}
		return err
	})
}

//export mcv_client_close
func mcv_client_close(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		c.Close()
		c.afterClose()
		return nil
	})
}

//export mcv_client_shutdown
func mcv_client_shutdown(h C.mcv_client, timeout C.int) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		defer c.afterClose()
		return answered(c.Shutdown(int(timeout)))
	})
}

//export mcv_client_wait_done
func mcv_client_wait_done(h C.mcv_client, timeout C.int) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		if c.gate.inCallback() {
			return &codedError{C.MCV_ERR_STATE, "a callback cannot wait for the client's last callback"}
		}
		return doneInTime(c.WaitDone(int(timeout)))
	})
}

//export mcv_client_free
func mcv_client_free(h C.mcv_client) C.mcv_result {
	return with(kindClient, h, func(c *appClient) error {
		c.Close()
		c.afterClose()
		if !c.gate.inCallback() {
			c.WaitDone(mobile.NoTimeout) // the last events may tell of an alert that is lost
		}
		if !live.remove(c.handle) {
			return gone(kindClient)
		}
		c.release()
		return nil
	})
}
