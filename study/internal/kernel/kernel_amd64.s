#include "textflag.h"

// DI, SI and DX point into c, a and b. R8, R9 and R10 are stride, aRow and aColumn in bytes, R11 is
// three rows of a, and BX walks down c.
#define ARGUMENTS \
	MOVQ c_base+0(FP), DI; MOVQ a_base+24(FP), SI; MOVQ b_base+48(FP), DX; \
	MOVQ stride+72(FP), R8; MOVQ aRow+80(FP), R9; MOVQ aColumn+88(FP), R10; MOVQ depth+96(FP), CX; \
	SHLQ $2, R8; SHLQ $2, R9; SHLQ $2, R10; LEAQ (R9)(R9*2), R11; MOVQ DI, BX

#define LOAD(left, right, half) VMOVUPS (BX), left; VMOVUPS half(BX), right; ADDQ R8, BX
#define STORE(left, right, half) VMOVUPS left, (DI); VMOVUPS right, half(DI); ADDQ R8, DI
#define ROW512(a, left, right) VBROADCASTSS a, Z18; VFMADD231PS Z16, Z18, left; VFMADD231PS Z17, Z18, right
#define ROW256(a, left, right) VBROADCASTSS a, Y10; VFMADD231PS Y8, Y10, left; VFMADD231PS Y9, Y10, right

// func tileAVX512(c, a, b []float32, stride, aRow, aColumn, depth int)
TEXT ·tileAVX512(SB), NOSPLIT, $0-104
	ARGUMENTS
	LEAQ (SI)(R9*4), AX
	LOAD(Z0, Z1, 64); LOAD(Z2, Z3, 64); LOAD(Z4, Z5, 64); LOAD(Z6, Z7, 64)
	LOAD(Z8, Z9, 64); LOAD(Z10, Z11, 64); LOAD(Z12, Z13, 64); LOAD(Z14, Z15, 64)

loop:
	VMOVUPS (DX), Z16
	VMOVUPS 64(DX), Z17
	ROW512((SI), Z0, Z1); ROW512((SI)(R9*1), Z2, Z3); ROW512((SI)(R9*2), Z4, Z5); ROW512((SI)(R11*1), Z6, Z7)
	ROW512((AX), Z8, Z9); ROW512((AX)(R9*1), Z10, Z11); ROW512((AX)(R9*2), Z12, Z13); ROW512((AX)(R11*1), Z14, Z15)
	ADDQ R10, SI
	ADDQ R10, AX
	ADDQ R8, DX
	DECQ CX
	JG   loop
	STORE(Z0, Z1, 64); STORE(Z2, Z3, 64); STORE(Z4, Z5, 64); STORE(Z6, Z7, 64)
	STORE(Z8, Z9, 64); STORE(Z10, Z11, 64); STORE(Z12, Z13, 64); STORE(Z14, Z15, 64)
	VZEROUPPER
	RET

// func tileAVX2(c, a, b []float32, stride, aRow, aColumn, depth int)
TEXT ·tileAVX2(SB), NOSPLIT, $0-104
	ARGUMENTS
	LOAD(Y0, Y1, 32); LOAD(Y2, Y3, 32); LOAD(Y4, Y5, 32); LOAD(Y6, Y7, 32)

loop:
	VMOVUPS (DX), Y8
	VMOVUPS 32(DX), Y9
	ROW256((SI), Y0, Y1); ROW256((SI)(R9*1), Y2, Y3); ROW256((SI)(R9*2), Y4, Y5); ROW256((SI)(R11*1), Y6, Y7)
	ADDQ R10, SI
	ADDQ R8, DX
	DECQ CX
	JG   loop
	STORE(Y0, Y1, 32); STORE(Y2, Y3, 32); STORE(Y4, Y5, 32); STORE(Y6, Y7, 32)
	VZEROUPPER
	RET

// The loops over vectors count AX up to the length in CX.
#define NEXT ADDQ $8, AX; CMPQ AX, CX; JL loop; VZEROUPPER; RET

// func mul(dst, a, b []float32)
TEXT ·mul(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	XORQ AX, AX

loop:
	VMOVUPS (SI)(AX*4), Y0
	VMULPS  (DX)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	NEXT

// func mulAdd(dst, a, b []float32)
TEXT ·mulAdd(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	XORQ AX, AX

loop:
	VMOVUPS     (DI)(AX*4), Y0
	VMOVUPS     (SI)(AX*4), Y1
	VFMADD231PS (DX)(AX*4), Y1, Y0
	VMOVUPS     Y0, (DI)(AX*4)
	NEXT

// func add(dst, a []float32)
TEXT ·add(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	XORQ AX, AX

loop:
	VMOVUPS (DI)(AX*4), Y0
	VADDPS  (SI)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	NEXT

// func squaredReLU(z, first, second []float32)
TEXT ·squaredReLU(SB), NOSPLIT, $0-72
	MOVQ         z_base+0(FP), DI
	MOVQ         z_len+8(FP), CX
	MOVQ         first_base+24(FP), SI
	MOVQ         second_base+48(FP), DX
	VXORPS       Y4, Y4, Y4
	MOVL         $0x40000000, AX // 2.0
	VMOVD        AX, X5
	VBROADCASTSS X5, Y5
	XORQ         AX, AX

loop:
	VMAXPS  (DI)(AX*4), Y4, Y0
	VMULPS  Y0, Y0, Y1
	VADDPS  Y0, Y0, Y2
	VCMPPS  $0x1e, Y4, Y0, Y3 // above zero
	VANDPS  Y5, Y3, Y3
	VMOVUPS Y1, (DI)(AX*4)
	VMOVUPS Y2, (SI)(AX*4)
	VMOVUPS Y3, (DX)(AX*4)
	NEXT
