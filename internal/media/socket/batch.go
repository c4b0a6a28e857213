package socket

import "net/netip"

// The bounds of one offloaded write: the kernel's count of segments, and an IP packet's length.
const (
	maxBatchCount = 64
	maxBatchBytes = 60000
)

// Batch is a series of datagrams for one address.
type Batch struct {
	datagrams [][]byte
	bytes     int
}

// Add appends a datagram. It makes no copy, so the bytes must stay as they are until the batch has been written.
func (b *Batch) Add(datagram []byte) {
	b.datagrams = append(b.datagrams, datagram)
	b.bytes += len(datagram)
}

// Len is the number of datagrams.
func (b *Batch) Len() int { return len(b.datagrams) }

// Full reports that the batch should be written before more is added.
func (b *Batch) Full() bool { return len(b.datagrams) >= maxBatchCount || b.bytes >= maxBatchBytes }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.datagrams = b.datagrams[:0]
	b.bytes = 0
}

// WriteBatch sends the datagrams in order, waiting for room if it must, and returns the last failure.
// One goroutine calls it at a time.
func (c *Conn) WriteBatch(b *Batch, to netip.AddrPort) (failure error) {
	rest := b.datagrams
	for len(rest) > 0 {
		count, err := c.writeLeading(rest, to)
		if err != nil {
			failure = err
			if interrupted(err) {
				break
			}
		}
		rest = rest[count:]
	}
	return failure
}

// writeLeading writes as many of the first datagrams as one system call can take. It returns how many it has
// dealt with: they were sent, or the error is theirs.
func (c *Conn) writeLeading(datagrams [][]byte, to netip.AddrPort) (count int, err error) {
	// A zone is an interface's name, which is left to package net to resolve.
	if c.fast != nil && c.fast.canBatch() && to.Addr().Zone() == "" {
		count, err = c.fast.writeLeading(datagrams, to)
		c.noteWriteError(err)
		return count, err
	}
	return 1, c.Write(datagrams[0], to)
}
