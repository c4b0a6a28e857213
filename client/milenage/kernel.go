package milenage

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"slices"
)

type block [aes.BlockSize]byte

// kernel computes the functions of TS 35.206 4.1 for one RAND, with the standard rotations and constants.
type kernel struct {
	cipher    cipher.Block
	opc, temp block
}

func newKernel(k, opc, rand block) kernel {
	f := kernel{opc: opc}
	f.cipher, _ = aes.NewCipher(k[:]) // fails only for a key of another size
	f.temp = f.encrypt(xor(rand, opc))
	return f
}

func deriveOPc(k, op block) block { return xor(newKernel(k, block{}, block{}).encrypt(op), op) }

func (f kernel) f1(sqn sequence, amf [2]byte) []byte     { return f.out1(sqn, amf)[:8] }
func (f kernel) f1Star(sqn sequence, amf [2]byte) []byte { return f.out1(sqn, amf)[8:] }
func (f kernel) f2() []byte                              { return f.out(f.temp, 0, block{15: 1})[8:] }
func (f kernel) f3() []byte                              { return f.out(f.temp, 32, block{15: 2}) }
func (f kernel) f4() []byte                              { return f.out(f.temp, 64, block{15: 4}) }
func (f kernel) f5() sequence                            { return sequence(f.out(f.temp, 0, block{15: 1})) }
func (f kernel) f5Star() sequence                        { return sequence(f.out(f.temp, 96, block{15: 8})) }

func (f kernel) out1(sqn sequence, amf [2]byte) []byte {
	return f.out(block(slices.Concat(sqn[:], amf[:], sqn[:], amf[:])), 64, f.temp)
}

// out is E[rot(in ⊕ OPc, bits) ⊕ addend] ⊕ OPc, the shape of every output block.
func (f kernel) out(in block, bits int, addend block) []byte {
	in = xor(in, f.opc)
	rotated := block(slices.Concat(in[bits/8:], in[:bits/8]))
	out := xor(f.encrypt(xor(rotated, addend)), f.opc)
	return out[:]
}

func (f kernel) encrypt(b block) block {
	f.cipher.Encrypt(b[:], b[:])
	return b
}

func xor(a, b block) block {
	subtle.XORBytes(a[:], a[:], b[:])
	return a
}
