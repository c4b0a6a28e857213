package keypolicy

import (
	"errors"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
)

// lateCipher protects an ad hoc group call of ours. Its sockets are open before the server has named the group whose
// key and configuration hold (TS 24.281 22.2.2.1.1). Until then no media passes, and control messages are protected.
type lateCipher struct {
	control media.RTCPCipher
	found   atomic.Pointer[Keys]
}

// ForAdHoc is ForOutgoing for an ad hoc group call whose preconfigured group is not known yet. [Policy.TakeGroup]
// completes the keys.
func (p *Policy) ForAdHoc(then func(*Keys, error)) {
	if !p.HasKeys() {
		then(&Keys{}, p.checkClear(emergency.Group("")))
		return
	}
	control := p.keyring.Control()
	if control == nil {
		then(nil, unprotected(callerr.ErrOffline))
		return
	}
	late := &lateCipher{control: control}
	then(&Keys{Media: late, Control: late, Reports: control.ForReports(), Signalling: p.protectsXML()}, nil)
}

// AwaitsGroup reports keys that [Policy.TakeGroup] has yet to complete.
func (k *Keys) AwaitsGroup() bool {
	_, isLate := k.Media.(*lateCipher)
	return isLate
}

// TakeGroup completes keys that await their group, and calls done, now or later.
func (p *Policy) TakeGroup(keys *Keys, group string, done func(error)) {
	late, _ := keys.Media.(*lateCipher)
	found := &Keys{Control: late.control, OnEnded: keys.OnEnded}
	p.findGroupKey(group, func() error { return p.useGroupKey(group, found) }, func(err error) {
		if err == nil && found.Media == nil {
			err = errors.New("the preconfigured group does not protect media")
		}
		if err != nil {
			done(unprotected(err))
			return
		}
		late.found.Store(found)
		keys.Media = found.Media
		keys.Control = found.Control
		p.warnOfGateway(group, keys)
		done(nil)
	})
}

func (c *lateCipher) SealRTP(dst, packet []byte) ([]byte, error) {
	if found := c.found.Load(); found != nil {
		return found.Media.SealRTP(dst, packet)
	}
	return nil, keyring.ErrNoGroupKey
}

func (c *lateCipher) OpenRTP(dst, packet []byte) ([]byte, error) {
	if found := c.found.Load(); found != nil {
		return found.Media.OpenRTP(dst, packet)
	}
	return nil, keyring.ErrNoGroupKey
}

func (c *lateCipher) NextSequence(ssrc uint32) (sequence uint16, used bool) {
	if found := c.found.Load(); found != nil {
		return found.Media.NextSequence(ssrc)
	}
	return 0, false
}

func (c *lateCipher) SealRTCP(dst, packet []byte) ([]byte, error) {
	if c.controlIsClear() {
		return append(dst[:0], packet...), nil
	}
	return c.control.SealRTCP(dst, packet)
}

func (c *lateCipher) OpenRTCP(dst, packet []byte) ([]byte, error) {
	if c.controlIsClear() {
		return append(dst[:0], packet...), nil
	}
	return c.control.OpenRTCP(dst, packet)
}

func (c *lateCipher) controlIsClear() bool {
	found := c.found.Load()
	return found != nil && found.Control == nil
}
