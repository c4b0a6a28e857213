//go:build bindings

package main

// #include "glue.h"
import "C"

import "github.com/mcvideo/mcvideo/client/mobile"

// device is the hooks of one client, in the shape of package mobile's interfaces.
type device struct {
	hooks
	gate    *gate
	objects *objects
}

func (d *device) Log(line string) {
	d.gate.pass(func(b *block) { C.call_log(d.log.function, d.log.user, b.text(line)) })
}

func (d *device) Allow(r *mobile.RemoteRequest) (allowed bool) {
	d.gate.pass(func(b *block) {
		request := put(b, C.mcv_remote_request{
			kind: b.text(r.Kind), from: b.text(r.From), group: b.text(r.Group), recipient: b.text(r.Recipient), off_network: C.bool(r.OffNetwork),
		})
		d.objects.mu.Lock()
		request.call = C.mcv_call(d.objects.findCall(r.Call))
		d.objects.mu.Unlock()
		allowed = bool(C.call_consent(d.consent.function, d.consent.user, request))
	})
	return allowed
}

func (d *device) OnPacket(p *mobile.Packet) {
	d.gate.pass(func(b *block) {
		C.call_trace(d.trace.function, d.trace.user, put(b, C.mcv_packet{
			time_us: C.int64_t(p.TimeMicros), protocol: C.mcv_protocol(p.Protocol), stream: C.bool(p.Stream), outgoing: C.bool(p.Outgoing),
			from: b.text(p.From), to: b.text(p.To), data: b.bytes(p.Data),
		}))
	})
}

func (d *device) Token() (*mobile.Token, error) {
	return ask[*mobile.Token](d.gate, nil, func(_ *block, reply C.mcv_reply) C.int {
		return C.call_token(d.token.function, d.token.user, reply)
	})
}

func (d *device) OnTokenRefused(token string) {
	d.gate.pass(func(b *block) { C.call_token_refused(d.tokenRefused.function, d.tokenRefused.user, b.text(token)) })
}

func (d *device) Authenticate(rand, autn []byte) (*mobile.AKAResult, error) {
	return ask[*mobile.AKAResult](d.gate, nil, func(b *block, reply C.mcv_reply) C.int {
		return C.call_sim(d.sim.function, d.sim.user, (*C.uint8_t)(b.bytes(rand).data), (*C.uint8_t)(b.bytes(autn).data), reply)
	})
}

func (d *device) Sign(algorithm string, message []byte) ([]byte, error) {
	return ask[[]byte](d.gate, nil, func(b *block, reply C.mcv_reply) C.int {
		lent := b.bytes(message)
		return C.call_sign(d.signer.function, d.signer.user, b.text(algorithm), lent.data, lent.size, reply)
	})
}

func (d *device) Keys(atMillis int64) (*mobile.IdentityKeys, error) {
	return ask[*mobile.IdentityKeys](d.gate, nil, func(_ *block, reply C.mcv_reply) C.int {
		return C.call_keys(d.keys.function, d.keys.user, C.int64_t(atMillis), reply)
	})
}

// binder hands sockets to one of the app's two callbacks for them.
type binder struct {
	hook[C.mcv_socket_fn]
	gate *gate
}

func (b binder) Bind(socket int) error {
	return b.gate.try(func(*block) C.int { return C.call_socket(b.function, b.user, C.int(socket)) })
}

func (d *device) LookupHost(host string) (*mobile.List, error) {
	return ask(d.gate, mobile.NewList(), func(b *block, reply C.mcv_reply) C.int {
		return C.call_lookup(d.host.function, d.host.user, b.text(host), reply)
	})
}

func (d *device) LookupSRV(name string) (*mobile.SRVRecords, error) {
	return ask(d.gate, mobile.NewSRVRecords(), func(b *block, reply C.mcv_reply) C.int {
		return C.call_lookup(d.srv.function, d.srv.user, b.text(name), reply)
	})
}

type store struct {
	hook[storeFunctions]
	gate *gate
}

func (s store) Load(name string) ([]byte, error) {
	return ask[[]byte](s.gate, nil, func(b *block, reply C.mcv_reply) C.int {
		return C.call_load(s.function.load, s.user, b.text(name), reply)
	})
}

func (s store) Save(name string, data []byte) error {
	return s.gate.try(func(b *block) C.int {
		lent := b.bytes(data)
		return C.call_save(s.function.save, s.user, b.text(name), lent.data, lent.size)
	})
}

type ipsec struct {
	hook[C.mcv_ipsec]
	gate *gate
}

func (i ipsec) Allocate(local string) (int64, error) {
	var spi C.uint32_t
	err := i.gate.try(func(b *block) C.int { return C.call_allocate(i.function, i.user, b.text(local), &spi) })
	return int64(spi), err
}

func (i ipsec) Add(sa *mobile.SecurityAssociation) error {
	return i.gate.try(func(b *block) C.int { return C.call_add(i.function, i.user, b.association(sa)) })
}

func (i ipsec) Apply(socket int, inbound, outbound *mobile.SecurityAssociation) error {
	return i.gate.try(func(b *block) C.int {
		return C.call_apply(i.function, i.user, C.int(socket), b.association(inbound), b.association(outbound))
	})
}

func (i ipsec) Remove(sa *mobile.SecurityAssociation) error {
	return i.gate.try(func(b *block) C.int { return C.call_remove(i.function, i.user, b.association(sa)) })
}

func (b *block) association(sa *mobile.SecurityAssociation) *C.mcv_security_association {
	return put(b, C.mcv_security_association{
		spi: C.uint32_t(sa.SPI), inbound: C.bool(sa.Inbound), source: b.text(sa.Source), destination: b.text(sa.Destination),
		source_port: C.int(sa.SourcePort), destination_port: C.int(sa.DestinationPort),
		integrity: b.text(sa.Integrity), encryption: b.text(sa.Encryption),
		integrity_key: b.bytes(sa.IntegrityKey()), encryption_key: b.bytes(sa.EncryptionKey()),
	})
}
