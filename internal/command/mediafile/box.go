package mediafile

import (
	"encoding/binary"
	"iter"
)

// box is the content of an MP4 box (ISO/IEC 14496-12 4.2), after its size and type.
type box []byte

// boxHeader reads the start of a box that has room bytes to end in. size is 0 if it is no box.
func boxHeader(b []byte, room int64) (kind string, header, size int64) {
	f := fields{rest: b}
	size = f.uint(4)
	kind = string(f.bytes(4))
	header = 8
	switch size {
	case 0: // the box takes all the room
		size = room
	case 1: // a 64-bit size follows
		size = f.uint(8)
		header = 16
	}
	if f.short || size < header {
		return "", 0, 0
	}
	return kind, header, size
}

// children yields the boxes inside, up to the first that is damaged.
func (b box) children() iter.Seq2[string, box] {
	return func(yield func(string, box) bool) {
		for rest := b; ; {
			kind, header, size := boxHeader(rest, int64(len(rest)))
			if size == 0 || size > int64(len(rest)) {
				return
			}
			if !yield(kind, rest[header:size]) {
				return
			}
			rest = rest[size:]
		}
	}
}

// find returns the first box down a path, or nil.
func (b box) find(path ...string) box {
	if len(path) == 0 {
		return b
	}
	for kind, child := range b.children() {
		if kind == path[0] {
			return child.find(path[1:]...)
		}
	}
	return nil
}

// after skips the fields that some boxes have before their children.
func (b box) after(n int) box { return b[min(n, len(b)):] }

// full reads the version and the flags of a FullBox, and returns a reader of the fields after them.
func (b box) full() *fields {
	f := &fields{rest: b}
	f.version = f.uint(1)
	f.flags = f.uint(3)
	return f
}

// entries returns a reader of a table's entries, which follow its version, its flags and its 32-bit count.
func (b box) entries() *fields { return &fields{rest: b.after(8)} }

func appendBox(b []byte, kind string, content []byte) []byte {
	b = binary.BigEndian.AppendUint32(b, uint32(8+len(content)))
	b = append(b, kind...)
	return append(b, content...)
}

// fields reads big-endian numbers. Past the end it gives zeros, and remembers that.
type fields struct {
	rest           []byte
	short          bool
	version, flags int64
}

func (f *fields) bytes(n int64) (b []byte) {
	if n > int64(len(f.rest)) {
		f.rest = nil
		f.short = true
		return nil
	}
	b, f.rest = f.rest[:n], f.rest[n:]
	return b
}

func (f *fields) uint(width int64) (n int64) {
	for _, b := range f.bytes(width) {
		n = n<<8 | int64(b)
	}
	return n
}

func (f *fields) int32() int64 { return int64(int32(f.uint(4))) }

// time reads a field that version 1 widens to 64 bits.
func (f *fields) time() int64 {
	if f.version == 1 {
		return f.uint(8)
	}
	return f.uint(4)
}

// afterDates reads the field that follows the creation and modification times: a time scale, or a track's ID.
func (f *fields) afterDates() int64 {
	f.time() // creation_time
	f.time() // modification_time
	return f.uint(4)
}

// optional reads a field that a flag announces.
func (f *fields) optional(flag, width, otherwise int64) int64 {
	if f.flags&flag == 0 {
		return otherwise
	}
	return f.uint(width)
}
