//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"math"
	"slices"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// maxStructSize is more than any struct of the header will have, so a larger struct_size was never set.
const maxStructSize = 512

// maxListItems is more than any request takes, so a larger count was never set.
const maxListItems = 1 << 16

// text copies a C string, and takes NULL for "".
func text(s *C.const_char) string { return C.GoString(s) }

// bytesAt returns the app's memory, which must not be kept.
func bytesAt(name string, data unsafe.Pointer, size C.size_t) ([]byte, error) {
	if data == nil && size > 0 {
		return nil, null(name)
	}
	if size > math.MaxInt32 {
		return nil, badArgument(name, "want less than 2 GiB, not %d bytes", size)
	}
	return unsafe.Slice((*byte)(data), size), nil
}

// itemsAt returns the app's array, which must not be kept.
func itemsAt[T any](name string, first *T, count C.size_t) ([]T, error) {
	if first == nil && count > 0 {
		return nil, null(name)
	}
	if count > maxListItems {
		return nil, badArgument(name, "want at most %d items, not %d", maxListItems, count)
	}
	return unsafe.Slice(first, count), nil
}

func listOf(name string, from C.mcv_list) (*mobile.List, error) {
	items, err := itemsAt(name, from.items, from.count)
	list := mobile.NewList()
	for _, item := range items {
		list.Add(C.GoString(item))
	}
	return list, err
}

// structAt returns the bytes of a struct that starts with struct_size. The app's header may be older or newer than ours.
func structAt[T any](name string, p *T) ([]byte, error) {
	if p == nil {
		return nil, null(name)
	}
	size := *(*C.size_t)(unsafe.Pointer(p))
	if size == 0 || size > maxStructSize || size%C.sizeof_size_t != 0 {
		return nil, badArgument(name, "struct_size is %d: start the struct with MCV_INIT", size)
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(p)), size), nil
}

func bytesOf[T any](value *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(value)), unsafe.Sizeof(*value))
}

// readStruct copies such a struct. The members that it lacks are zero, and those that we lack must be.
func readStruct[T any](name string, p *T) (value T, err error) {
	theirs, err := structAt(name, p)
	if err != nil {
		return value, err
	}
	known := copy(bytesOf(&value), theirs)
	if slices.ContainsFunc(theirs[known:], func(b byte) bool { return b != 0 }) {
		return value, badArgument(name, "a member is set that only a later release of the library has")
	}
	return value, nil
}

// readOptional is readStruct for a struct that may be left out.
func readOptional[T any](name string, p *T) (value T, err error) {
	if p == nil {
		return value, nil
	}
	return readStruct(name, p)
}

// writeStruct fills the bytes from structAt, all but their struct_size.
func writeStruct[T any](theirs []byte, value T) {
	clear(theirs[C.sizeof_size_t:])
	copy(theirs[C.sizeof_size_t:], bytesOf(&value)[C.sizeof_size_t:])
}

// setHandle stores a handle where the app wants it, if it does.
func setHandle[H ~uint64](out *H, h handle) {
	if out != nil {
		*out = H(h)
	}
}
