//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// TRANSPOSE transposes the 4×4 matrix in four registers, by way of Y12 to Y15.
#define TRANSPOSE(a, b, c, d) \
	VUNPCKLPD b, a, Y12; VUNPCKHPD b, a, Y13; VUNPCKLPD d, c, Y14; VUNPCKHPD d, c, Y15; \
	VINSERTF128 $1, X14, Y12, a; VINSERTF128 $1, X15, Y13, b; \
	VPERM2F128 $0x31, Y14, Y12, c; VPERM2F128 $0x31, Y15, Y13, d

// EIGHT applies a macro to the offset of each vector's pointer, and to its register.
#define EIGHT(M) M(0, Y0); M(8, Y1); M(16, Y2); M(24, Y3); M(32, Y4); M(40, Y5); M(48, Y6); M(56, Y7)
#define READ(pointer, y) MOVQ pointer(R8), AX; VMOVUPD (AX)(CX*8), y
#define WRITE(pointer, y) MOVQ pointer(R8), AX; VMOVUPD y, (AX)(CX*8)
#define CLEAR(pointer, y) VXORPD y, y, y
#define LINE(offset, low, high) VMOVUPD low, offset(DI); VMOVUPD high, (offset+32)(DI)

// func interleaveAVX2(lines []float64, x *[8]*float64, n int)
TEXT ·interleaveAVX2(SB), NOSPLIT, $0-40
	MOVQ lines_base+0(FP), DI
	MOVQ x+24(FP), R8
	MOVQ n+32(FP), BX
	XORQ CX, CX
	PCALIGN $32

nextGroup:
	EIGHT(READ)
	TRANSPOSE(Y0, Y1, Y2, Y3)
	TRANSPOSE(Y4, Y5, Y6, Y7)
	LINE(0, Y0, Y4)
	LINE(64, Y1, Y5)
	LINE(128, Y2, Y6)
	LINE(192, Y3, Y7)
	ADDQ $256, DI
	ADDQ $4, CX
	CMPQ CX, BX
	JLT  nextGroup
	VZEROUPPER
	RET

// LINK adds, to the two sums of one row of a group, its weight in Y9 times the line of its column.
#define LINK(row, low, high) \
	MOVL (4*row)(R9), AX; SHLQ $6, AX; VPERMPD $(0x55*row), Y9, Y8; \
	VFMADD231PD (SI)(AX*1), Y8, low; VFMADD231PD 32(SI)(AX*1), Y8, high

// func mulLinesAVX2(dst *[8]*float64, rows int, lines []float64, groups []group, indices []int32, weights []float64)
TEXT ·mulLinesAVX2(SB), NOSPLIT, $0-112
	MOVQ dst+0(FP), R8
	MOVQ rows+8(FP), DX
	MOVQ lines_base+16(FP), SI
	MOVQ groups_base+40(FP), DI
	MOVQ indices_base+64(FP), R9
	MOVQ weights_base+88(FP), R10
	XORQ CX, CX
	PCALIGN $32

nextGroup:
	EIGHT(CLEAR)
	MOVL  group_gathers(DI), BX
	TESTL BX, BX
	JZ    store

gather:
	VMOVUPD (R10), Y9
	LINK(0, Y0, Y4)
	LINK(1, Y1, Y5)
	LINK(2, Y2, Y6)
	LINK(3, Y3, Y7)
	ADDQ $16, R9
	ADDQ $32, R10
	DECL BX
	JNZ  gather

store:
	TRANSPOSE(Y0, Y1, Y2, Y3)
	TRANSPOSE(Y4, Y5, Y6, Y7)
	EIGHT(WRITE)
	ADDQ $group__size, DI
	ADDQ $4, CX
	CMPQ CX, DX
	JLT  nextGroup
	VZEROUPPER
	RET

// The next two are the same for four vectors, whose lines are half as long.
#define FOUR(M) M(0, Y0); M(8, Y1); M(16, Y2); M(24, Y3)
#define HALFLINK(row, sum) \
	MOVL (4*row)(R9), AX; SHLQ $5, AX; VBROADCASTSD (8*row)(R10), Y8; VFMADD231PD (SI)(AX*1), Y8, sum

// func interleaveHalfAVX2(lines []float64, x *[8]*float64, n int)
TEXT ·interleaveHalfAVX2(SB), NOSPLIT, $0-40
	MOVQ lines_base+0(FP), DI
	MOVQ x+24(FP), R8
	MOVQ n+32(FP), BX
	XORQ CX, CX
	PCALIGN $32

nextGroup:
	FOUR(READ)
	TRANSPOSE(Y0, Y1, Y2, Y3)
	LINE(0, Y0, Y1)
	LINE(64, Y2, Y3)
	ADDQ $128, DI
	ADDQ $4, CX
	CMPQ CX, BX
	JLT  nextGroup
	VZEROUPPER
	RET

// func mulHalfLinesAVX2(dst *[8]*float64, rows int, lines []float64, groups []group, indices []int32, weights []float64)
TEXT ·mulHalfLinesAVX2(SB), NOSPLIT, $0-112
	MOVQ dst+0(FP), R8
	MOVQ rows+8(FP), DX
	MOVQ lines_base+16(FP), SI
	MOVQ groups_base+40(FP), DI
	MOVQ indices_base+64(FP), R9
	MOVQ weights_base+88(FP), R10
	XORQ CX, CX
	PCALIGN $32

nextGroup:
	FOUR(CLEAR)
	MOVL  group_gathers(DI), BX
	TESTL BX, BX
	JZ    store

gather:
	HALFLINK(0, Y0)
	HALFLINK(1, Y1)
	HALFLINK(2, Y2)
	HALFLINK(3, Y3)
	ADDQ $16, R9
	ADDQ $32, R10
	DECL BX
	JNZ  gather

store:
	TRANSPOSE(Y0, Y1, Y2, Y3)
	FOUR(WRITE)
	ADDQ $group__size, DI
	ADDQ $4, CX
	CMPQ CX, DX
	JLT  nextGroup
	VZEROUPPER
	RET
