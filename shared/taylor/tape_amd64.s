#include "go_asm.h"
#include "textflag.h"

// runPortable in tape.go is the definition of this interpreter. A slot takes four registers, and
// EACH(op) applies op(offset, accumulator, two sums) to all of them.
#define EACH(op) op(0, Y0, Y4, Y8); op(32, Y1, Y5, Y9); op(64, Y2, Y6, Y10); op(96, Y3, Y7, Y11)
#define WEIGHT Y12
#define EMPTY Y13
#define T Y14

#define CLEAR(o, acc, sum, next) VMOVAPD EMPTY, acc
#define STORE(o, acc, sum, next) VMOVUPD acc, o(DI)(AX*1); VMOVAPD EMPTY, acc
#define LINEAR(o, acc, sum, next) VFMADD231PD o(AX), WEIGHT, acc
#define ABSOLUTE(o, acc, sum, next) VANDNPD o(AX), EMPTY, T; VFMADD231PD T, WEIGHT, acc
#define TIMES(o, acc, sum, next) VMULPD o(AX), acc, acc
#define OVER(o, acc, sum, next) VDIVPD o(AX), acc, acc
#define BEGIN(o, acc, sum, next) VMOVAPD EMPTY, sum; VMOVAPD EMPTY, next
#define TERM(o, acc, sum, next) VMOVUPD o(AX), T; VFMADD231PD o(BX), T, sum
#define FINISH(o, acc, sum, next) VFMADD231PD sum, WEIGHT, acc
#define FIRSTEND(o, acc, sum, next) VMOVUPD o(DI)(R8*1), sum; VMOVUPD o(AX), T; VFMADD231PD o(BX)(CX*1), T, sum
#define SECONDEND(o, acc, sum, next) VMOVUPD o(BX), T; VFMADD231PD o(AX)(CX*1), T, sum
#define HALFSQUARE(o, acc, sum, next) VMULPD o(AX), T, sum; VMULPD o(AX), sum, sum; VMOVAPD EMPTY, next
#define WINGTERM(o, acc, sum, next) VMOVUPD (o+128)(AX), T; VFMADD231PD o(BX), T, next; VFMADD231PD (o-128)(BX), T, sum
#define JOIN(o, acc, sum, next) VADDPD o(DI)(R8*1), next, next
#define KEEP(o, acc, sum, next) VMOVUPD next, o(DI)(R8*1); VFMADD231PD sum, WEIGHT, acc
#define LEADING(o, acc, sum, next) VMOVUPD o(AX)(CX*1), acc; VMOVUPD o(BX), sum
#define HORNER(o, acc, sum, next) VFMADD213PD o(AX)(CX*1), sum, acc

// CROSS applies op while AX rises and BX falls by the span.
#define CROSS(op, label) label: EACH(op); ADDQ $128, AX; SUBQ $128, BX; SUBL $128, CX; JG label

DATA half<>+0(SB)/8, $0.5
GLOBL half<>(SB), RODATA|NOPTR, $8

// SI: instruction, DX: instructions left, DI: memory, AX and BX: operands, CX: span, R8: ahead, R9: kind.

// func runAVX2(code tape, memory []slot)
TEXT ·runAVX2(SB), NOSPLIT, $0-48
	MOVQ    code_base+0(FP), SI
	MOVQ    code_len+8(FP), DX
	MOVQ    memory_base+24(FP), DI
	VMOVUPD ·emptySum(SB), EMPTY
	EACH(CLEAR)

fetch:
	MOVL         instruction_a(SI), AX
	MOVL         instruction_kind(SI), R9
	VBROADCASTSD instruction_weight(SI), WEIGHT
	ADDQ         DI, AX
	TESTL        R9, R9
	JNE          notlinear
	EACH(LINEAR)

retire:
	MOVL  instruction_store(SI), AX
	ADDQ  $instruction__size, SI
	TESTL AX, AX
	JS    next
	EACH(STORE)

next:
	DECQ DX
	JNE  fetch
	VZEROUPPER
	RET

notlinear:
	MOVL instruction_b(SI), BX
	MOVL instruction_ahead(SI), R8
	MOVL instruction_span(SI), CX
	ADDQ DI, BX
	CMPL R9, $const_kindProduct
	JEQ  product
	JG   rarer
	EACH(FIRSTEND)
	EACH(SECONDEND)
	EACH(FINISH)
	JMP  retire

product:
	EACH(BEGIN)
	EACH(TERM)
	CROSS(WINGTERM, firstwing)
	EACH(KEEP)
	MOVL  instruction_span(SI), CX
	SUBQ  CX, AX
	ADDQ  CX, BX
	XCHGQ AX, BX
	EACH(BEGIN)
	CROSS(WINGTERM, secondwing)
	EACH(JOIN)
	EACH(KEEP)
	JMP   retire

rarer:
	CMPL R9, $const_kindSquare
	JEQ  square
	JLT  squareend
	CMPL R9, $const_kindAbsolute
	JEQ  absolute
	JLT  cauchy
	CMPL R9, $const_kindDivide
	JEQ  divide
	JLT  multiply
	EACH(LEADING)

power:
	SUBL $128, CX
	EACH(HORNER)
	JG   power
	JMP  retire

square:
	VBROADCASTSD half<>(SB), T
	EACH(HALFSQUARE)
	CROSS(WINGTERM, onlywing)
	EACH(KEEP)
	JMP retire

squareend:
	EACH(FIRSTEND)
	EACH(FINISH)
	JMP retire

absolute:
	EACH(ABSOLUTE)
	JMP retire

cauchy:
	EACH(BEGIN)
	CROSS(TERM, term)
	EACH(FINISH)
	JMP retire

divide:
	EACH(OVER)
	JMP retire

multiply:
	EACH(TIMES)
	JMP retire
