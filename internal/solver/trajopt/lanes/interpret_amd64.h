// The interpreter loop; runPortable in machine.go is its definition.
// SI: instruction, DX: instructions left, DI: memory, R8: result, AX, BX and CX: operands, R9: opcode.

	PCALIGN $64

fetch:
	MOVL  0(SI), R8
	MOVL  4(SI), AX
	MOVL  8(SI), BX
	MOVL  12(SI), CX
	TESTB $7, R8
	JNE   rare
	VBROADCASTSD 16(SI), WEIGHT
	EACH(MULTIPLYADD)

next:
	ADDQ $24, SI
	DECQ DX
	JNE  fetch
	JMP  done

rare:
	MOVL R8, R9
	ANDL $7, R9
	SUBL R9, R8
	CMPL R9, $2
	JLT  divide
	JEQ  minimum
	CMPL R9, $3
	JEQ  maximum
	EACH(SINECOSINE)
	JMP  next

divide:
	EACH(DIVIDE)
	JMP next

minimum:
	EACH(MINIMUM)
	JMP next

maximum:
	EACH(MAXIMUM)
	JMP next

done:
	VZEROUPPER
