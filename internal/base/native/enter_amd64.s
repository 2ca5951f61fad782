//go:build linux || darwin

#include "go_asm.h"
#include "textflag.h"

// The generated code leaves CX and R12 alone.

// func enter(text *byte, slots, spills unsafe.Pointer, constants *float64, width int)
TEXT ·enter(SB), NOSPLIT, $8-40
	MOVQ text+0(FP), R12
	MOVQ slots+8(FP), DI
	MOVQ spills+16(FP), SI
	MOVQ constants+24(FP), DX
	MOVQ $const_slotBytes, CX

vector:
	CALL R12
	ADDQ width+32(FP), DI
	SUBQ width+32(FP), CX
	JG   vector
	VZEROUPPER
	RET
