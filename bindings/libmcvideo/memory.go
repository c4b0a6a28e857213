//go:build bindings

package main

// #include "glue.h"
import "C"

import (
	"strings"
	"unsafe"

	"github.com/mcvideo/mcvideo/client/mobile"
)

// block is C memory that is freed as one: a struct, and all that it points to.
type block struct {
	parts [][]byte
	empty *C.char
	// done, if set, is called once the app is done with the block.
	done func()
}

func (b *block) zeroed(size uintptr) unsafe.Pointer {
	size = max(size, 1)
	part := C.calloc(1, C.size_t(size))
	if part == nil {
		panic("out of memory")
	}
	b.parts = append(b.parts, unsafe.Slice((*byte)(part), size))
	return part
}

// put copies a value into a block.
func put[T any](b *block, value T) *T {
	p := (*T)(b.zeroed(unsafe.Sizeof(value)))
	*p = value
	return p
}

// array returns the first of count values, and that count.
func array[T any](b *block, count int, at func(int) T) (*T, C.size_t) {
	first := (*T)(b.zeroed(uintptr(count) * unsafe.Sizeof(*new(T))))
	items := unsafe.Slice(first, count)
	for i := range items {
		items[i] = at(i)
	}
	return first, C.size_t(count)
}

// structs is array for a type that can grow, which C must reach through pointers.
func structs[T any](b *block, count int, at func(int) T) (**T, C.size_t) {
	return array(b, count, func(i int) *T { return put(b, at(i)) })
}

func (b *block) bytes(data []byte) C.mcv_bytes {
	p := b.zeroed(uintptr(len(data)))
	copy(unsafe.Slice((*byte)(p), len(data)), data)
	return C.mcv_bytes{data: p, size: C.size_t(len(data))}
}

// printable replaces what C's UTF-8 text cannot hold. A NUL would let one user's ID pass for another's.
func printable(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

func (b *block) text(text string) *C.char {
	if text == "" && b.empty != nil {
		return b.empty
	}
	p := (*C.char)(b.bytes([]byte(printable(text) + "\x00")).data)
	if text == "" {
		b.empty = p
	}
	return p
}

func (b *block) list(from *mobile.List) (list C.mcv_list) {
	if from != nil {
		list.items, list.count = array(b, from.Size(), func(i int) *C.char { return b.text(from.Get(i)) })
	}
	return list
}

func (b *block) free() {
	for _, part := range b.parts {
		clear(part) // it may hold a key or a token
		C.free(unsafe.Pointer(&part[0]))
	}
	if b.done != nil {
		b.done()
	}
}

// give hands the app the struct that build makes, until mcv_free. It follows clearPointer.
func give[T any](name string, out **T, build func(*block) (*T, error)) error {
	if out == nil {
		return null(name)
	}
	b := &block{}
	p, err := build(b)
	if err != nil {
		b.free()
		return err
	}
	live.mu.Lock()
	defer live.mu.Unlock()
	live.blocks[uintptr(unsafe.Pointer(p))] = b
	*out = p
	return nil
}

func (t *table) takeBlock(address uintptr) *block {
	t.mu.Lock()
	defer t.mu.Unlock()
	b := t.blocks[address]
	delete(t.blocks, address)
	return b
}

//export free_address
func free_address(address C.uintptr_t) C.mcv_result {
	return enter(func() error {
		if address == 0 {
			return nil
		}
		b := live.takeBlock(uintptr(address))
		if b == nil {
			return &codedError{C.MCV_ERR_HANDLE, "the memory is not the library's, or has been freed"}
		}
		b.free()
		return nil
	})
}

// clearPointer leaves NULL where the app wants a struct, so that it may pass that to mcv_free after any failure.
func clearPointer[T any](out **T) {
	if out != nil {
		*(*uintptr)(unsafe.Pointer(out)) = 0 // as a number, since Go would look at the garbage in a pointer that it replaces
	}
}

// snapshot is the body of a function that gives the app a struct about a handle.
func snapshot[O, T any, H ~uint64](k kind, h H, name string, out **T, build func(O, *block) (*T, error)) C.mcv_result {
	clearPointer(out)
	return with(k, h, func(object O) error {
		return give(name, out, func(b *block) (*T, error) { return build(object, b) })
	})
}
