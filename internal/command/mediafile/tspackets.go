package mediafile

import (
	"bufio"
	"encoding/binary"
)

const (
	tsPacketSize = 188
	tsSync       = 0x47
)

// tsPackets feeds the demultiplexer, which gathers each PID's packets without a limit until their payload ends.
// It passes only the tracks that are sent, and stops at one whose payload never ends.
type tsPackets struct {
	input    *bufio.Reader
	rest     []byte         // of the packet that is being read
	unused   int            // bytes since the last frame of any track
	gathered map[uint16]int // the same for each track that is sent; nil until they are chosen
}

// want passes a track's packets. Call it again with each of its frames.
func (p *tsPackets) want(pid uint16) {
	if p.gathered == nil {
		p.gathered = map[uint16]int{}
	}
	p.gathered[pid] = 0
	p.unused = 0
}

func (p *tsPackets) Read(b []byte) (int, error) {
	for len(p.rest) == 0 {
		if err := p.advance(); err != nil {
			return 0, err
		}
	}
	n := copy(b, p.rest)
	p.rest = p.rest[n:]
	return n, nil
}

// advance takes one packet from the input, or one byte that starts none.
func (p *tsPackets) advance() error {
	packet, err := p.input.Peek(tsPacketSize)
	if err != nil {
		return err
	}
	pid := binary.BigEndian.Uint16(packet[1:]) & 0x1fff
	switch gathered, wanted := p.gathered[pid]; {
	case max(p.unused, gathered) > maxSearch:
		return unsendable("%d MiB of it hold no frame", maxSearch>>20)
	case packet[0] != tsSync:
		packet = packet[:1]
	case wanted:
		p.rest = packet
		p.gathered[pid] += tsPacketSize
	case p.gathered == nil:
		p.rest = packet
	}
	p.unused += len(packet)
	_, err = p.input.Discard(len(packet))
	return err
}
