// Package milenage is a SIM in software, for test benches that use IMS AKA. A device should use its real
// SIM, whose key never leaves the card.
package milenage

import (
	"context"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client"
)

// ErrWrongNetwork means that a challenge was not made with this SIM's keys.
var ErrWrongNetwork = errors.New("the challenge's MAC is wrong: the network has another K, OP or OPc")

// Config describes a subscription. Each key is 32 hexadecimal digits.
type Config struct {
	// K is the subscriber's key.
	K client.Secret
	// OP is the operator's variant, and OPc what is derived from OP and K. Give one of the two.
	OP, OPc client.Secret
	// SQN is the highest sequence number accepted so far, below 2⁴⁸. Default: 0.
	SQN uint64
}

// SIM is a [client.SIM]. It accepts a challenge only if its sequence number is above all that came before.
// It is safe for concurrent use, and printing it shows no key.
type SIM struct {
	kernelFor func(rand block) kernel // a function, so that printing cannot reach the keys

	mu      sync.Mutex
	highest uint64
}

// New returns a SIM. A wrong field gives a *client.ConfigError.
func New(cfg Config) (*SIM, error) {
	switch {
	case (cfg.OP == "") == (cfg.OPc == ""):
		return nil, &client.ConfigError{Field: "OP", Err: errors.New("want either OP or OPc")}
	case cfg.SQN >= 1<<48:
		return nil, &client.ConfigError{Field: "SQN", Err: errors.New("want at most 48 bits")}
	}
	k, err := parseKey("K", cfg.K)
	if err != nil {
		return nil, err
	}
	opc, err := opcOf(cfg, k)
	if err != nil {
		return nil, err
	}
	return &SIM{kernelFor: func(rand block) kernel { return newKernel(k, opc, rand) }, highest: cfg.SQN}, nil
}

// opcOf returns the OPc that the configuration gives, or derives it from OP.
func opcOf(cfg Config, k block) (block, error) {
	if cfg.OP == "" {
		return parseKey("OPc", cfg.OPc)
	}
	op, err := parseKey("OP", cfg.OP)
	if err != nil {
		return block{}, err
	}
	return deriveOPc(k, op), nil
}

func parseKey(field string, text client.Secret) (block, error) {
	key, err := hex.DecodeString(string(text))
	if err != nil || len(key) != len(block{}) { // the decoder's own error quotes the key
		return block{}, &client.ConfigError{Field: field, Err: errors.New("want 32 hexadecimal digits")}
	}
	return block(key), nil
}

// Authenticate checks AUTN and returns RES, CK and IK, or AUTS if the sequence number is not fresh (TS 33.102 6.3.3).
func (s *SIM) Authenticate(_ context.Context, rand, autn [16]byte) (client.AKAResult, error) {
	f := s.kernelFor(rand)
	// AUTN is SQN ⊕ AK, AMF and MAC. Concealing twice with the same key reveals.
	sqn := conceal(sequence(autn[:6]), f.f5())
	amf := [2]byte(autn[6:8])
	mac := autn[8:]
	if subtle.ConstantTimeCompare(f.f1(sqn, amf), mac) != 1 {
		return client.AKAResult{}, ErrWrongNetwork
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if n := sqn.number(); n > s.highest {
		s.highest = n
		return client.AKAResult{RES: f.f2(), CK: f.f3(), IK: f.f4()}, nil
	}
	ours := sequenceOf(s.highest)
	concealed := conceal(ours, f.f5Star())
	return client.AKAResult{AUTS: slices.Concat(concealed[:], f.f1Star(ours, [2]byte{}))}, nil // the AMF is a dummy here
}

// SQN returns the highest sequence number accepted, to keep for [Config.SQN].
func (s *SIM) SQN() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.highest
}

// sequence is a sequence number, or the anonymity key that conceals one.
type sequence [6]byte

func sequenceOf(n uint64) sequence { return sequence(binary.BigEndian.AppendUint64(nil, n)[2:]) }

func (s sequence) number() uint64 { return binary.BigEndian.Uint64(append([]byte{0, 0}, s[:]...)) }

func conceal(sqn, ak sequence) sequence { return sequenceOf(sqn.number() ^ ak.number()) }
