#include "textflag.h"

// Both interpreters are the loop in interpret_amd64.h, with the sixteen lanes in two or in four
// registers. EACH(op) applies op(offset, accumulator, even sum, odd sum, scratch) to all of them.

#define MULADD(o, acc, even, odd, t) VFMADD231PD o(DI)(AX*1), WEIGHT, acc
#define ABSADD(o, acc, even, odd, t) VANDPD o(DI)(AX*1), MASK, t; VFMADD231PD t, WEIGHT, acc
#define TIMES(o, acc, even, odd, t) VMULPD o(DI)(AX*1), acc, acc
#define OVER(o, acc, even, odd, t) VDIVPD o(DI)(AX*1), acc, acc
#define CLEAR(o, acc, even, odd, t) VXORPD acc, acc, acc
#define STORE(o, acc, even, odd, t) VMOVUPD acc, o(DI)(AX*1); VXORPD acc, acc, acc
#define BEGIN(o, acc, even, odd, t) VXORPD even, even, even; VXORPD odd, odd, odd
#define EVEN(o, acc, even, odd, t) VMOVUPD o(AX), t; VFMADD231PD o(BX), t, even
#define ODD(o, acc, even, odd, t) VMOVUPD (o+128)(AX), t; VFMADD231PD (o-128)(BX), t, odd
#define FINISH(o, acc, even, odd, t) VADDPD odd, even, even; VFMADD231PD even, WEIGHT, acc
#define KEEP(o, acc, even, odd, t) VMOVUPD odd, o(DI)(R8*1); VFMADD231PD even, WEIGHT, acc
#define FIRST(o, acc, even, odd, t) BEGIN(o, acc, even, odd, t); EVEN(o, acc, even, odd, t)
#define ENDS(o, acc, even, odd, t) \
	VMOVUPD o(DI)(R8*1), even; VMOVUPD o(AX), t; VFMADD231PD o(BX)(CX*1), t, even; \
	VMOVUPD o(BX), t; VFMADD231PD o(AX)(CX*1), t, even; VFMADD231PD even, WEIGHT, acc

// Here even sums this order and odd the next. Five loads feed four multiply-adds.
#define TWOTERMS(o, acc, even, odd, t) \
	VMOVUPD (o+128)(AX), t; VMOVUPD (o-128)(BX), SPARE; VFMADD231PD o(BX), t, odd; VFMADD231PD SPARE, t, even; \
	VMOVUPD (o+256)(AX), t; VFMADD231PD SPARE, t, odd; VFMADD231PD (o-256)(BX), t, even

#define LEADING(o, acc, even, odd, t) VMOVUPD o(DI)(AX*1), acc; VMOVUPD o(DI)(BX*1), even
#define HORNER(o, acc, even, odd, t) VFMADD213PD o(DI)(AX*1), even, acc

DATA magnitude<>+0(SB)/8, $0x7fffffffffffffff
GLOBL magnitude<>(SB), RODATA|NOPTR, $8

#define WEIGHT Z12
#define MASK Z13
#define SPARE Z15
#define EACH(op) op(0, Z0, Z4, Z8, Z10); op(64, Z1, Z5, Z9, Z11)

// func runAVX512(code tape, memory []slot)
TEXT ·runAVX512(SB), NOSPLIT, $0-48
	MOVQ code_base+0(FP), SI
	MOVQ code_len+8(FP), DX
	MOVQ memory_base+24(FP), DI
#include "interpret_amd64.h"
	RET

#undef WEIGHT
#undef MASK
#undef SPARE
#undef EACH

#define WEIGHT Y12
#define MASK Y13
#define SPARE Y15
#define EACH(op) op(0, Y0, Y4, Y8, Y14); op(32, Y1, Y5, Y9, Y14); op(64, Y2, Y6, Y10, Y14); op(96, Y3, Y7, Y11, Y14)

// func runAVX2(code tape, memory []slot)
TEXT ·runAVX2(SB), NOSPLIT, $0-48
	MOVQ code_base+0(FP), SI
	MOVQ code_len+8(FP), DX
	MOVQ memory_base+24(FP), DI
#include "interpret_amd64.h"
	RET
