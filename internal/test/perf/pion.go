package main

import (
	"net"

	"github.com/pion/rtp"
	"github.com/pion/rtp/codecs"
	"github.com/pion/srtp/v3"
)

// pionSender is the baseline for sending. It reuses its buffer, and has no history, pacing or RTCP.
type pionSender struct {
	conn       net.PacketConn
	to         net.Addr
	packetizer rtp.Packetizer
	buf        []byte
	cipher     *srtp.Context // nil for plain RTP
	sealed     []byte
	packets    int
}

func newPionSender(conn net.PacketConn, to net.Addr) *pionSender {
	return &pionSender{conn: conn, to: to, packetizer: newPacketizer(96, 1), buf: make([]byte, 1500)}
}

// protect turns on SRTP, with the client's cipher.
func (s *pionSender) protect() (err error) {
	s.sealed = make([]byte, 0, len(s.buf))
	s.cipher, err = srtp.CreateContext(make([]byte, 16), make([]byte, 12), srtp.ProtectionProfileAeadAes128Gcm)
	return err
}

func newPacketizer(payloadType uint8, ssrc uint32) rtp.Packetizer {
	return rtp.NewPacketizer(mtu, payloadType, ssrc, &codecs.H264Payloader{}, rtp.NewRandomSequencer(), 90000)
}

func (s *pionSender) writeFrame(frame []byte) error {
	for _, packet := range s.packetizer.Packetize(frame, frameTicks) {
		n, err := packet.MarshalTo(s.buf)
		if err != nil {
			return err
		}
		datagram := s.buf[:n]
		if s.cipher != nil {
			datagram, err = s.cipher.EncryptRTP(s.sealed, datagram, &packet.Header)
			if err != nil {
				return err
			}
		}
		if _, err := s.conn.WriteTo(datagram, s.to); err != nil {
			return err
		}
		s.packets++
	}
	return nil
}

// pionReceiver is the baseline for receiving. It reuses its buffers, and neither reorders nor notices loss.
type pionReceiver struct {
	conn         net.PacketConn
	datagram     [1500]byte
	packet       rtp.Packet
	depacketizer codecs.H264Packet
}

func (r *pionReceiver) readFrame(buf []byte) ([]byte, error) {
	frame := buf[:0]
	for {
		n, _, err := r.conn.ReadFrom(r.datagram[:])
		if err != nil {
			return nil, err
		}
		if err := r.packet.Unmarshal(r.datagram[:n]); err != nil {
			return nil, err
		}
		units, err := r.depacketizer.Unmarshal(r.packet.Payload)
		if err != nil {
			return nil, err
		}
		frame = append(frame, units...)
		if r.packet.Marker {
			return frame, nil
		}
	}
}
