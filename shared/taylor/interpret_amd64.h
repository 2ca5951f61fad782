// The interpreter loop; runPortable in tape.go is its definition.
// SI: instruction, DX: instructions left, DI: memory, AX and BX: operands, CX: kind, R8: ahead.

	VBROADCASTSD magnitude<>(SB), MASK
	EACH(CLEAR)
	PCALIGN $64

fetch:
	MOVL         0(SI), AX
	MOVL         8(SI), CX
	VBROADCASTSD 16(SI), WEIGHT
	TESTL        CX, CX
	JNE          notlinear
	EACH(MULADD)

retire:
	MOVL  12(SI), AX
	ADDQ  $32, SI
	TESTL AX, AX
	JS    next
	EACH(STORE)

next:
	DECQ DX
	JNE  fetch
	JMP  done

notlinear:
	JS   rare
	MOVL 4(SI), BX
	ADDQ DI, AX
	ADDQ DI, BX
	MOVL 24(SI), R8
	TESTL R8, R8
	JNE  twoorders
	EACH(BEGIN)
	SUBL $2, CX
	JL   lastterm

pairs:
	EACH(EVEN)
	EACH(ODD)
	ADDQ $256, AX
	SUBQ $256, BX
	SUBL $2, CX
	JGE  pairs
	TESTL $1, CX
	JEQ  product

lastterm:
	EACH(EVEN)

product:
	EACH(FINISH)
	JMP retire

// The count is odd and at least 3: one term, then pairs.
twoorders:
	EACH(FIRST)
	DECL CX

twoterms:
	EACH(TWOTERMS)
	ADDQ $256, AX
	SUBQ $256, BX
	SUBL $2, CX
	JG   twoterms
	EACH(KEEP)
	JMP  retire

rare:
	CMPL CX, $-1
	JNE  notends
	MOVL 4(SI), BX
	MOVL 24(SI), R8
	MOVL 28(SI), CX
	ADDQ DI, AX
	ADDQ DI, BX
	EACH(ENDS)
	JMP  retire

notends:
	CMPL CX, $-3
	JEQ  multiply
	JL   rarer
	EACH(ABSADD)
	JMP  retire

multiply:
	EACH(TIMES)
	JMP retire

rarer:
	ADDL $5, CX
	JLE  polynomial
	EACH(OVER)
	JMP  retire

polynomial:
	MOVL 4(SI), BX
	EACH(LEADING)

term:
	INCL CX
	JG   retire
	SUBQ $128, AX
	EACH(HORNER)
	JMP  term

done:
	VZEROUPPER
