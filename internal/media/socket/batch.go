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
	data, sizes := b.data, b.sizes
	for len(sizes) > 0 {
		count, length, err := c.writeLeading(data, sizes, to)
		if err != nil {
			failure = err
			if interrupted(err) {
				break
			}
		}
		data = data[length:]
		sizes = sizes[count:]
	}
	return failure
}

// writeLeading writes as many of the first datagrams as one system call can take: a run of them with
// segmentation offload, and otherwise one. It returns how many datagrams and bytes it has dealt with.
func (c *Conn) writeLeading(data []byte, sizes []int, to netip.AddrPort) (count, length int, err error) {
	if c.fast != nil && c.fast.canSegment() {
		count, length = leadingRun(sizes)
		refused, err := c.fast.writeSegments(data[:length], sizes[0], to)
		if !refused {
			return count, length, err
		}
	}
	return 1, sizes[0], c.Write(data[:sizes[0]], to)
}

// leadingRun measures the datagrams that one write can carry: all of one size, but for a shorter last.
func leadingRun(sizes []int) (count, length int) {
	for _, size := range sizes {
		if size > sizes[0] {
			break
		}
		count++
		length += size
		if size < sizes[0] {
			break
		}
	}
	return count, length
}
