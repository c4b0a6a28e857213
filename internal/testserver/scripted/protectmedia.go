package scripted

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// protection holds the keys of a bench that has an Authority.
type protection struct {
	serverKeyMessage []byte // the last one opened, which a PUBLISH that is sent again has again
	xml              xmlsec.Key
	control          *cipher // nil until the client has sent its key
	// media has one cipher for all the calls of each group, so that no nonce comes twice.
	media map[string]*cipher
}

// cipher opens what the client sends under one key, and seals what the bench sends in a user's name.
type cipher struct {
	*srtp.Opener
	keyOf   func(sender string) srtp.Master
	sealers map[string]*srtp.Sealer // by MKI
}

func newCipher(clientKey srtp.Master, keyOf func(sender string) srtp.Master) *cipher {
	find := func(mki []byte) (srtp.Master, bool) { return clientKey, bytes.Equal(mki, clientKey.MKI) }
	return &cipher{
		Opener: srtp.NewOpener(srtp.Layout(len(clientKey.MKI)), find), keyOf: keyOf, sealers: map[string]*srtp.Sealer{},
	}
}

// newPairwiseCipher returns a cipher whose key does not depend on the user whom the bench plays.
func newPairwiseCipher(clientKey, benchKey srtp.Master) *cipher {
	return newCipher(clientKey, func(string) srtp.Master { return benchKey })
}

func (c *cipher) sealer(sender string) (*srtp.Sealer, error) {
	key := c.keyOf(sender)
	if sealer := c.sealers[string(key.MKI)]; sealer != nil {
		return sealer, nil
	}
	sealer, err := srtp.NewSealer(key, time.Now())
	if err != nil {
		return nil, err
	}
	c.sealers[string(key.MKI)] = sealer
	return sealer, nil
}

func (b *Bench) useGroupKey(group string) error {
	group = cmp.Or(b.roles.preconfigured[group], group)
	if b.protection.media[group] == nil {
		key, err := b.Authority.GroupKey(group)
		if err != nil {
			return err
		}
		b.protection.media[group] = newCipher(key.GroupMedia(b.User), key.GroupMedia)
	}
	b.call.cipher = b.protection.media[group]
	return nil
}

func (b *Bench) usePrivateKey(key keys.Key, clientCalls bool) {
	b.call.cipher = newPairwiseCipher(key.PrivateMedia(clientCalls), key.PrivateMedia(!clientCalls))
}

// keyOurCall takes the group's key, or makes a PCK in the caller's name (TS 33.180 7.2.2).
func (b *Bench) keyOurCall(info *xmlbody.Info) (err error) {
	if b.Authority == nil {
		return nil
	}
	info = cmp.Or(info, &xmlbody.Info{})
	if info.CallingGroupID != "" {
		return b.useGroupKey(cmp.Or(info.PreconfiguredGroup, info.CallingGroupID))
	}
	key := keys.New(keys.PCK)
	b.usePrivateKey(key, false)
	b.call.keyMessage, err = b.Authority.Seal(key, cmp.Or(info.CallingUserID, b.PSI), b.User)
	return err
}

// keyTheirCall takes the group's key, or opens the offer's PCK as the called user, or else as the server.
func (b *Bench) keyTheirCall(invite *Message) error {
	if b.Authority == nil {
		return nil
	}
	params := invite.XML(xmlbody.ContentTypeInfo).Find("mcvideo-Params")
	switch params.Find("session-type").InnerText() {
	case xmlbody.SessionChat, xmlbody.SessionPrearranged:
		return b.useGroupKey(params.Find("mcvideo-request-uri").InnerText())
	case xmlbody.SessionAdHoc:
		return nil // the 200 names the group whose key it takes
	}
	if b.call.theirs.KeyMessage == nil {
		return errors.New("the offer has no private-call key")
	}
	called := cmp.Or(invite.XML(xmlbody.ContentTypeResourceLists).Find("list", "entry").Attribute("uri"), b.PSI)
	key, err := b.Authority.Open(b.call.theirs.KeyMessage, keys.Expect{Purpose: keys.PCK, From: b.User}, called)
	if err != nil {
		return fmt.Errorf("the private-call key: %w", err)
	}
	b.usePrivateKey(key, true)
	return nil
}

// cipherOf returns a packet's cipher. All RTCP is under the client-server key (TS 24.581 13.3.2).
func (b *Bench) cipherOf(s socket, data []byte) (*cipher, error) {
	c := b.call.cipher
	if s == controlSocket || isRTCP(data) {
		c = b.protection.control
	}
	if c == nil {
		return nil, errors.New("there is no key yet")
	}
	return c, nil
}

func (b *Bench) sealPacket(s socket, data []byte, sender string) ([]byte, error) {
	if b.Authority == nil {
		return data, nil
	}
	c, err := b.cipherOf(s, data)
	if err != nil {
		return nil, err
	}
	sealer, err := c.sealer(sender)
	switch {
	case err != nil:
		return nil, err
	case s == controlSocket || isRTCP(data):
		return sealer.SealRTCP(nil, data)
	}
	return sealer.SealRTP(nil, data)
}

func (b *Bench) openPacket(s socket, data []byte) ([]byte, error) {
	if b.Authority == nil {
		return data, nil
	}
	c, err := b.cipherOf(s, data)
	switch {
	case err != nil:
		return nil, err
	case s == controlSocket || isRTCP(data):
		return c.OpenRTCP(nil, data)
	}
	return c.OpenRTP(nil, data)
}
