//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"fmt"
	"sync"
)

// handle is a kind in its top byte, and below that a count of the handles of that kind. So one that is over can be
// told from one that never was, with nothing kept of it.
type handle uint64

type kind uint8

// The kinds start high, so that neither a small number nor an address passes for a handle.
const (
	kindConfig kind = 0xc1 + iota
	kindClient
	kindCall
	kindTransmission
	kindStream
	kindReception
	kindReply
)

const serialBits = 56

func (h handle) kind() kind { return kind(h >> serialBits) }

func (h handle) serial() uint64 { return uint64(h) & (1<<serialBits - 1) }

func (k kind) String() string {
	return [...]string{"configuration", "client", "call", "transmission", "stream", "reception", "reply"}[k-kindConfig]
}

// table holds all that C may name, since C may hold no pointer to Go's memory.
type table struct {
	mu      sync.RWMutex
	objects map[handle]any
	issued  map[kind]uint64
	blocks  map[uintptr]*block // by the address that the app has
}

var live = table{objects: map[handle]any{}, issued: map[kind]uint64{}, blocks: map[uintptr]*block{}}

func (t *table) add(k kind, object any) handle {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.issued[k]++
	h := handle(k)<<serialBits | handle(t.issued[k])
	t.objects[h] = object
	return h
}

// remove reports whether the handle was there, which only one of several callers is told.
func (t *table) remove(h handle) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	_, found := t.objects[h]
	delete(t.objects, h)
	return found
}

func (t *table) find(k kind, h handle) (any, error) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	if object, found := t.objects[h]; found && h.kind() == k {
		return object, nil
	}
	switch {
	case h.serial() == 0 || h.serial() > t.issued[h.kind()]:
		return nil, &codedError{C.MCV_ERR_HANDLE, fmt.Sprintf("want a %v, but %#x is no handle", k, uint64(h))}
	case h.kind() != k:
		return nil, &codedError{C.MCV_ERR_HANDLE, fmt.Sprintf("want a %v, not a %v", k, h.kind())}
	}
	return nil, gone(k)
}

// gone is the error for a handle that was once good.
func gone(k kind) error {
	switch k {
	case kindConfig, kindClient:
		return &codedError{C.MCV_ERR_HANDLE, fmt.Sprintf("the %v has been freed", k)}
	case kindReply:
		return &codedError{C.MCV_ERR_HANDLE, "the reply's callback has returned"}
	}
	return &codedError{C.MCV_ERR_ENDED, fmt.Sprintf("the %v is over", k)}
}

// with is the body of a function whose first argument is a handle.
func with[T any, H ~uint64](k kind, h H, use func(T) error) C.mcv_result {
	return enter(func() error {
		object, err := live.find(k, handle(h))
		if err != nil {
			return err
		}
		return use(object.(T))
	})
}

// waitDone is the body of a function that waits for an end, which has come if the handle is over.
func waitDone[T interface{ WaitDone(timeoutMillis int) bool }, H ~uint64](k kind, h H, timeout C.int) C.mcv_result {
	result := with(k, h, func(object T) error { return doneInTime(object.WaitDone(int(timeout))) })
	if result == C.MCV_ERR_ENDED {
		return C.MCV_OK
	}
	return result
}

//export mcv_live_handles
func mcv_live_handles() C.size_t {
	live.mu.RLock()
	defer live.mu.RUnlock()
	return C.size_t(len(live.objects) + len(live.blocks))
}
