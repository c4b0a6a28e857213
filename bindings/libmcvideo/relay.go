//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"os"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// open_relay starts the goroutine that writes frames for relay.c. It and its two pipes last as long as the process.
//
//export open_relay
func open_relay(pipes *C.relay_pipes) C.bool {
	var requests, results [2]int
	if unix.Pipe2(requests[:], unix.O_CLOEXEC|unix.O_NONBLOCK) != nil {
		return false
	}
	reader := os.NewFile(uintptr(requests[0]), "relay")
	raw, err := reader.SyscallConn()
	// Only a file that the poller has taken can have a deadline.
	if err != nil || reader.SetReadDeadline(time.Time{}) != nil || unix.Pipe2(results[:], unix.O_CLOEXEC) != nil {
		_ = reader.Close() // nothing has been written
		_ = unix.Close(requests[1])
		return false
	}
	go func() {
		_ = raw.Read(func(fd uintptr) (done bool) { // the file is never closed, so this never returns
			relayOne(fd, uintptr(results[1]))
			return false
		})
	}()
	*pipes = C.relay_pipes{requests: C.int(requests[1]), results: C.int(results[0])}
	return true
}

// relayOne serves the request that waits, if one does. Its system calls cannot block, and are raw since the usual
// kind would wake the runtime's monitor.
func relayOne(requests, results uintptr) {
	var request C.relay_request
	_, _, errno := unix.RawSyscall(unix.SYS_READ, requests, uintptr(unsafe.Pointer(&request)), unsafe.Sizeof(request))
	if errno != 0 {
		return
	}
	result := writeFor(&request)
	_, _, _ = unix.RawSyscall(unix.SYS_WRITE, results, uintptr(unsafe.Pointer(&result)), unsafe.Sizeof(result))
}

// writeFor moves the text of a failure from this thread to the one that has asked.
func writeFor(request *C.relay_request) C.mcv_result {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	result := write_frame(request.transmission, request.frame)
	if result != C.MCV_OK {
		putError(request.last_error, C.GoString(C.mcv_last_error()))
	}
	return result
}
