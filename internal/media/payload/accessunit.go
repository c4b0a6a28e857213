package payload

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// This file makes of what an app writes the units that are sent. An encoder may hand over an access unit in parts,
// with its SEI or each of its slices apart.

// Interrupt says that the frames before the next key frame will not be sent, though viewers will see no loss.
func (p *Packetizer) Interrupt() { p.interrupted = true }

// LeftOut counts the pictures that were not sent because they lead the key frame after an interruption.
func (p *Packetizer) LeftOut() uint64 { return p.leftOutCount }

// prepare returns the NAL units to send for a frame, which may be none, and their roles.
func (p *Packetizer) prepare(s syntax, data []byte, timestamp uint32) ([][]byte, role, error) {
	units, roles, err := s.split(p.units[:0], data)
	if err == nil && len(p.prefix) > 0 {
		p.copied = append(append(p.copied[:0], p.prefix...), data...)
		p.prefix = p.prefix[:0]
		data = p.copied
		units, roles, err = s.split(units[:0], data)
	}
	p.units = units
	if err != nil {
		return nil, 0, err
	}
	p.seen |= roles
	if roles&anyParameterSet != 0 {
		p.sets.learn(s, units)
	}
	if roles&anySlice == 0 {
		if roles&recoveryPoint != 0 && len(data) <= maxPrefixSize {
			p.prefix = append(p.prefix, data...) // it makes a key frame of the picture that follows
			return nil, 0, nil
		}
		return units, roles, nil
	}
	roles = p.judge(roles, timestamp)
	p.begun = p.begun || (roles&(keySlice|laterPart) == keySlice && p.sets.complete(s))
	if p.leftOut {
		return nil, 0, nil
	}
	if roles&keySlice != 0 && p.leading.afterGap {
		p.copied = append(p.copied[:0], data...) // the caller's bytes must not change
		BreakLink(p.codec, p.copied)
		p.units, _, _ = s.split(units[:0], p.copied)
	}
	return p.units, roles, nil
}

// judge decides whether the next slices are left out. It returns their roles, with laterPart if they have it.
func (p *Packetizer) judge(roles role, timestamp uint32) role {
	switch {
	case roles&firstSlice == 0 && p.seen&firstSlice != 0 && timestamp == p.timestamp:
		roles |= laterPart
	case roles&keySlice == 0:
		p.leftOut = p.leading.skip(roles, timestamp)
		if p.leftOut {
			p.leftOutCount++
		}
	default:
		p.leftOut = false
		p.leading.follow(roles, timestamp, p.interrupted, true)
		p.interrupted = false
	}
	p.timestamp = timestamp
	return roles
}

// maxPrefixSize bounds what waits for its picture.
const maxPrefixSize = 64 << 10

// HasPicture reports whether Annex B bytes have a slice. It reads no further than the first.
func HasPicture(codec mediaplan.Codec, data []byte) bool {
	s := syntaxOf(codec)
	for len(data) > 0 {
		_, data, _ = bytes.Cut(data, []byte(startCode[1:]))
		if len(data) > 0 && s.roleOf(data[0])&anySlice != 0 {
			return true
		}
	}
	return false
}
