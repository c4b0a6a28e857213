//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"runtime"
	"sync"
)

// gate is the way to one client's callbacks. Once it is shut, the app may free what they use.
type gate struct {
	mu     sync.Mutex
	left   sync.Cond
	inside map[C.uintptr_t]int // by thread
	isShut bool
}

func newGate() *gate {
	g := &gate{inside: map[C.uintptr_t]int{}}
	g.left.L = &g.mu
	return g
}

// pass runs a callback with memory to lend it, unless the gate is shut.
func (g *gate) pass(callback func(*block)) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	thread := C.this_thread()
	if !g.admit(thread) {
		return
	}
	defer g.leave(thread)
	lent := &block{}
	defer lent.free()
	callback(lent)
}

func (g *gate) admit(thread C.uintptr_t) bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if !g.isShut {
		g.inside[thread]++
	}
	return !g.isShut
}

func (g *gate) leave(thread C.uintptr_t) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.inside[thread]--
	if g.inside[thread] == 0 {
		delete(g.inside, thread)
	}
	g.left.Broadcast()
}

// inCallback reports whether the exported function that asks was called from one of the callbacks.
func (g *gate) inCallback() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.inside[C.this_thread()] > 0
}

// shut waits for all callbacks but the one that it is called from.
func (g *gate) shut() {
	own := 0
	if g.inCallback() {
		own = 1
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.isShut = true
	for len(g.inside) > own {
		g.left.Wait()
	}
}
