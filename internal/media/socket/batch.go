package socket

import "net/netip"

// The bounds of one offloaded write: the kernel's count of segments, and an IP packet's length.
const (
	maxBatchCount = 64
	maxBatchBytes = 60000
)

// Batch is a series of datagrams for one address, stored end to end.
type Batch struct {
	data  []byte
	sizes []int
}

// Add appends a copy of a datagram.
func (b *Batch) Add(datagram []byte) {
	b.data = append(b.data, datagram...)
	b.sizes = append(b.sizes, len(datagram))
}

// Len is the number of datagrams.
func (b *Batch) Len() int { return len(b.sizes) }

// Full reports that the batch should be written before more is added.
func (b *Batch) Full() bool { return len(b.sizes) >= maxBatchCount || len(b.data) >= maxBatchBytes }

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() { b.data, b.sizes = b.data[:0], b.sizes[:0] }

// WriteBatch sends the datagrams in order, waiting for room if it must, and returns the last failure.
// One goroutine calls it at a time.
func (c *Conn) WriteBatch(b *Batch, to netip.AddrPort) (failure error) {
	for data, sizes := b.data, b.sizes; len(sizes) > 0; {
		count, length := 1, sizes[0]
		var err error
		if c.fast != nil && c.fast.canSegment() {
			count, length = leadingRun(sizes)
			var refused bool
			if refused, err = c.fast.writeSegments(data[:length], sizes[0], to); refused {
				continue
			}
		} else {
			err = c.Write(data[:length], to)
		}
		if err != nil {
			if failure = err; interrupted(err) {
				break
			}
		}
		data, sizes = data[length:], sizes[count:]
	}
	return failure
}

// leadingRun measures the datagrams that one write can carry: all of one size, but for a shorter last.
func leadingRun(sizes []int) (count, length int) {
	for _, size := range sizes {
		if size > sizes[0] {
			break
		}
		count, length = count+1, length+size
		if size < sizes[0] {
			break
		}
	}
	return count, length
}
