//go:build !purego

#include "textflag.h"

// The field's sums and products on 16 limbs. No branch or address depends on a value.

// EACH_LIMB applies a macro to the offset of each limb, from the lowest.
#define EACH_LIMB(op) \
	op(0); op(8); op(16); op(24); op(32); op(40); op(48); op(56); \
	op(64); op(72); op(80); op(88); op(96); op(104); op(112); op(120)

// These take a limb at SI and one at BX, and put the result at DI. They pass on the carry flag.
#define ADD_LIMB(at) MOVQ at(SI), AX; ADCQ at(BX), AX; MOVQ AX, at(DI)
#define SUB_LIMB(at) MOVQ at(SI), AX; SBBQ at(BX), AX; MOVQ AX, at(DI)

// RESTORE_LIMB replaces a limb at DI by that at SI if the carry flag is set.
#define RESTORE_LIMB(at) MOVQ at(DI), AX; CMOVQCS at(SI), AX; MOVQ AX, at(DI)

// REDUCE brings the number at SI, with CX as one more bit, from below 2p to below p. The result is at DI.
#define REDUCE \
	LEAQ ·primeLimbs(SB), BX; \
	CLC; \
	EACH_LIMB(SUB_LIMB); \
	SBBQ $0, CX; \
	EACH_LIMB(RESTORE_LIMB)

// MUL_LIMB adds DX times a limb at BX to the limb at DI. The product's high half goes on to the next limb.
// One sum carries through the carry flag, and the other through the overflow flag.
#define MUL_LIMB(at, in, out) MULXQ at(BX), AX, out; ADCXQ in, AX; ADOXQ at(DI), AX; MOVQ AX, at(DI)
#define MUL_PAIR(at) MUL_LIMB(at, R8, R9); MUL_LIMB((at+8), R9, R8)

// MUL_ROW adds DX times the number at BX to the number at DI, and leaves the limb that carries out in R8.
#define MUL_ROW \
	XORQ R8, R8; \
	MUL_PAIR(0); MUL_PAIR(16); MUL_PAIR(32); MUL_PAIR(48); \
	MUL_PAIR(64); MUL_PAIR(80); MUL_PAIR(96); MUL_PAIR(112); \
	MOVQ $0, AX; \
	ADCXQ AX, R8; \
	ADOXQ AX, R8

#define CLEAR_LIMB(at) MOVQ $0, at(DI)

// func addLimbs(sum, a, b *element)
TEXT ·addLimbs(SB), NOSPLIT, $128-24
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ SP, DI
	XORQ CX, CX
	EACH_LIMB(ADD_LIMB)
	ADCQ $0, CX
	MOVQ SP, SI
	MOVQ sum+0(FP), DI
	REDUCE
	RET

// func subLimbs(difference, a, b *element)
TEXT ·subLimbs(SB), NOSPLIT, $128-24
	MOVQ a+8(FP), SI
	MOVQ b+16(FP), BX
	MOVQ SP, DI
	XORQ CX, CX
	EACH_LIMB(SUB_LIMB)
	ADCQ $0, CX

	// p is added, and that is undone unless the subtraction has borrowed.
	MOVQ SP, SI
	LEAQ ·primeLimbs(SB), BX
	MOVQ difference+0(FP), DI
	CLC
	EACH_LIMB(ADD_LIMB)
	SUBQ $1, CX
	EACH_LIMB(RESTORE_LIMB)
	RET

// func mulLimbs(product, a, b *element)
//
// Each round adds a times a limb of b, and then the multiple of p that clears the lowest limb. DI moves up past
// that limb, through the 32 on the stack. CX has the bit that carries out of the highest.
TEXT ·mulLimbs(SB), NOSPLIT, $256-24
	MOVQ SP, DI
	EACH_LIMB(CLEAR_LIMB)
	MOVQ b+16(FP), SI
	XORQ CX, CX
	MOVQ $16, R11

round:
	MOVQ (SI), DX
	MOVQ a+8(FP), BX
	MUL_ROW
	MOVQ R8, R10

	MOVQ  (DI), DX
	IMULQ ·minusInverse(SB), DX
	LEAQ  ·primeLimbs(SB), BX
	MUL_ROW

	NEGQ CX       // which sets the carry flag if CX was 1
	ADCQ R10, R8
	MOVQ R8, 128(DI)
	MOVQ $0, CX
	ADCQ $0, CX

	ADDQ $8, SI
	ADDQ $8, DI
	DECQ R11
	JNZ  round

	MOVQ DI, SI
	MOVQ product+0(FP), DI
	REDUCE
	RET
