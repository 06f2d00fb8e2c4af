//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// ELEMENTWISE runs AX from 0 to CX, sixteen, then four, then one at a time.
// VECTOR(offset, register) and SCALAR compute and store at index AX.
#define ELEMENTWISE \
	XORQ AX, AX; \
	LEAQ -16(CX), BX; \
	JMP  test16; \
loop16: \
	VECTOR(0, Y0); VECTOR(32, Y1); VECTOR(64, Y2); VECTOR(96, Y3); \
	ADDQ $16, AX; \
test16: \
	CMPQ AX, BX; \
	JLE  loop16; \
	LEAQ -4(CX), BX; \
	JMP  test4; \
loop4: \
	VECTOR(0, Y0); \
	ADDQ $4, AX; \
test4: \
	CMPQ AX, BX; \
	JLE  loop4; \
	JMP  test1; \
loop1: \
	SCALAR; \
	INCQ AX; \
test1: \
	CMPQ AX, CX; \
	JLT  loop1

#define VECTOR(off, y) VMOVUPD off(SI)(AX*8), y; VFMADD231PD off(DX)(AX*8), Y8, y; VMOVUPD y, off(DI)(AX*8)
#define SCALAR VMOVSD (SI)(AX*8), X0; VFMADD231SD (DX)(AX*8), X8, X0; VMOVSD X0, (DI)(AX*8)

// func addScaledAVX2(dst, x []float64, alpha float64, y []float64)
TEXT ·addScaledAVX2(SB), NOSPLIT, $0-80
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         x_base+24(FP), SI
	VBROADCASTSD alpha+48(FP), Y8
	MOVQ         y_base+56(FP), DX
	ELEMENTWISE
	VZEROUPPER
	RET

#undef VECTOR
#undef SCALAR
#define VECTOR(off, y) VMOVUPD off(SI)(AX*8), y; VMOVUPD off(R8)(AX*8), Y8; VFMADD231PD off(DX)(AX*8), Y8, y; VMOVUPD y, off(DI)(AX*8)
#define SCALAR VMOVSD (SI)(AX*8), X0; VMOVSD (R8)(AX*8), X8; VFMADD231SD (DX)(AX*8), X8, X0; VMOVSD X0, (DI)(AX*8)

// func addProductAVX2(dst, x, a, b []float64)
TEXT ·addProductAVX2(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ a_base+48(FP), R8
	MOVQ b_base+72(FP), DX
	ELEMENTWISE
	VZEROUPPER
	RET

#undef VECTOR
#undef SCALAR
#define VECTOR(off, y) VMOVUPD off(SI)(AX*8), y; VFMADD213PD Y9, Y8, y; VMOVUPD y, off(DI)(AX*8)
#define SCALAR VMOVSD (SI)(AX*8), X0; VFMADD213SD X9, X8, X0; VMOVSD X0, (DI)(AX*8)

// func affineAVX2(dst []float64, shift, scale float64, x []float64)
TEXT ·affineAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	VBROADCASTSD shift+24(FP), Y9
	VBROADCASTSD scale+32(FP), Y8
	MOVQ         x_base+40(FP), SI
	ELEMENTWISE
	VZEROUPPER
	RET

#undef VECTOR
#undef SCALAR
#define VECTOR(off, y) VMOVUPD off(SI)(AX*8), Y8; VFMADD231PD off(DX)(AX*8), Y8, y
#define SCALAR VMOVSD (SI)(AX*8), X8; VFMADD231SD (DX)(AX*8), X8, X4
#define ZERO4(a, b, c, d) VXORPD a, a, a; VXORPD b, b, b; VXORPD c, c, c; VXORPD d, d, d

// func dotAVX2(a, b []float64) float64
TEXT ·dotAVX2(SB), NOSPLIT, $0-56
	MOVQ   a_base+0(FP), SI
	MOVQ   a_len+8(FP), CX
	MOVQ   b_base+24(FP), DX
	ZERO4(Y0, Y1, Y2, Y3)
	VXORPD X4, X4, X4
	ELEMENTWISE
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VADDSD       X4, X0, X0
	VMOVSD       X0, ret+48(FP)
	VZEROUPPER
	RET

// BLOCK adds the products at index AX to the sums Y0 to Y11, reading with LOAD.
#define COLUMN(p, a, b, c) LOAD(p, Y15, X15); VFMADD231PD Y15, Y12, a; VFMADD231PD Y15, Y13, b; VFMADD231PD Y15, Y14, c
#define BLOCK \
	LOAD(R8, Y12, X12); LOAD(R9, Y13, X13); LOAD(R10, Y14, X14); \
	COLUMN(R11, Y0, Y4, Y8); COLUMN(R12, Y1, Y5, Y9); COLUMN(R13, Y2, Y6, Y10); COLUMN(DX, Y3, Y7, Y11)

// REDUCE stores the totals of four registers at off(DI).
#define REDUCE(a, b, c, d, off) \
	VHADDPD b, a, a; VHADDPD d, c, c; \
	VPERM2F128 $0x21, c, a, b; VBLENDPD $12, c, a, a; \
	VADDPD b, a, a; VMOVUPD a, off(DI)

// func dotBlockAVX2(sums *[12]float64, a *[3][]float64, b *[4][]float64)
TEXT ·dotBlockAVX2(SB), NOSPLIT, $0-24
	MOVQ sums+0(FP), DI
	MOVQ a+8(FP), SI
	MOVQ 0(SI), R8
	MOVQ 8(SI), CX
	MOVQ 24(SI), R9
	MOVQ 48(SI), R10
	MOVQ b+16(FP), SI
	MOVQ 0(SI), R11
	MOVQ 24(SI), R12
	MOVQ 48(SI), R13
	MOVQ 72(SI), DX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	ZERO4(Y8, Y9, Y10, Y11)
	XORQ AX, AX
	LEAQ -4(CX), BX
	JMP  test4

#define LOAD(p, y, x) VMOVUPD (p)(AX*8), y
	PCALIGN $32

loop4:
	BLOCK
	ADDQ $4, AX

test4:
	CMPQ AX, BX
	JLE  loop4
	JMP  test1

// A scalar load clears the other three lanes.
#undef LOAD
#define LOAD(p, y, x) VMOVSD (p)(AX*8), x

loop1:
	BLOCK
	INCQ AX

test1:
	CMPQ AX, CX
	JLT  loop1
	REDUCE(Y0, Y1, Y2, Y3, 0)
	REDUCE(Y4, Y5, Y6, Y7, 32)
	REDUCE(Y8, Y9, Y10, Y11, 64)
	VZEROUPPER
	RET

// func sparseMulAVX2(dst, x []float64, groups []group, indices []int32, weights []float64)
TEXT ·sparseMulAVX2(SB), NOSPLIT, $0-120
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	MOVQ groups_base+48(FP), R8
	MOVQ indices_base+72(FP), R9
	MOVQ weights_base+96(FP), R10
	PCALIGN $32

nextGroup:
	VXORPD Y0, Y0, Y0
	MOVL   group_runs(R8), BX
	SUBL   $2, BX
	JLT    lastRun

runPair:
	MOVL        (R9), AX
	MOVL        4(R9), DX
	VMOVUPD     (R10), Y1
	VMOVUPD     32(R10), Y2
	VFMADD231PD (SI)(AX*8), Y1, Y0
	VFMADD231PD (SI)(DX*8), Y2, Y0
	ADDQ        $8, R9
	ADDQ        $64, R10
	SUBL        $2, BX
	JGE         runPair

lastRun:
	TESTL       $1, BX
	JZ          gathers
	MOVL        (R9), AX
	VMOVUPD     (R10), Y1
	VFMADD231PD (SI)(AX*8), Y1, Y0
	ADDQ        $4, R9
	ADDQ        $32, R10

gathers:
	MOVL  group_gathers(R8), BX
	TESTL BX, BX
	JZ    store

	// Four plain loads beat the gather instruction on most processors.
gather:
	MOVL        (R9), AX
	MOVL        4(R9), DX
	MOVL        8(R9), R11
	MOVL        12(R9), R12
	VMOVSD      (SI)(AX*8), X1
	VMOVHPD     (SI)(DX*8), X1, X1
	VMOVSD      (SI)(R11*8), X2
	VMOVHPD     (SI)(R12*8), X2, X2
	VINSERTF128 $1, X2, Y1, Y1
	VFMADD231PD (R10), Y1, Y0
	ADDQ        $16, R9
	ADDQ        $32, R10
	DECL        BX
	JNZ         gather

store:
	SUBQ    $4, CX
	JLT     partial
	VMOVUPD Y0, (DI)
	LEAQ    32(DI), DI
	LEAQ    group__size(R8), R8
	JNZ     nextGroup
	VZEROUPPER
	RET

partial:
	VMOVSD       X0, (DI)
	CMPQ         CX, $-3
	JEQ          done
	VMOVHPD      X0, 8(DI)
	CMPQ         CX, $-2
	JEQ          done
	VEXTRACTF128 $1, Y0, X0
	VMOVSD       X0, 16(DI)

done:
	VZEROUPPER
	RET

// Read from element 4−r, this masks the first r lanes.
DATA laneMask<>+0(SB)/8, $-1
DATA laneMask<>+8(SB)/8, $-1
DATA laneMask<>+16(SB)/8, $-1
DATA laneMask<>+24(SB)/8, $-1
GLOBL laneMask<>(SB), RODATA|NOPTR, $64

// EACH applies a macro to the sum, source, destination and spares of four vectors.
#define EACH(M) M(Y0, R8, R12, Y4, X4, X8); M(Y1, R9, R13, Y5, X5, X9); M(Y2, R10, R14, Y6, X6, X10); M(Y3, R11, R15, Y7, X7, X11)
#define RUN(sum, x, dst, y, low, high) VFMADD231PD (x)(AX*8), Y12, sum
#define LANE0(sum, x, dst, y, low, high) VMOVSD (x)(AX*8), low
#define LANE1(sum, x, dst, y, low, high) VMOVHPD (x)(AX*8), low, low
#define LANE2(sum, x, dst, y, low, high) VMOVSD (x)(AX*8), high
#define LANE3(sum, x, dst, y, low, high) VMOVHPD (x)(AX*8), high, high; VINSERTF128 $1, high, y, y; VFMADD231PD y, Y12, sum
#define ADD(sum, x, dst, y, low, high) VFMADD213PD (dst)(CX*8), Y12, sum
#define STORE(sum, x, dst, y, low, high) VMOVUPD sum, (dst)(CX*8)
#define ADDMASKED(sum, x, dst, y, low, high) VMASKMOVPD (dst)(CX*8), Y13, y; VFMADD213PD y, Y12, sum
#define STOREMASKED(sum, x, dst, y, low, high) VMASKMOVPD sum, Y13, (dst)(CX*8)

// GAIN jumps to plain if there is no gain, and otherwise points AX at the gains of row CX.
#define GAIN(plain) \
	CMPQ gain-16(SP), $0; \
	JEQ  plain; \
	MOVQ CX, AX; \
	ANDQ mask-24(SP), AX; \
	SHLQ $3, AX; \
	ADDQ gain-16(SP), AX

// func sparseBatchAVX2(b *batch, groups []group, indices []int32, weights []float64)
TEXT ·sparseBatchAVX2(SB), NOSPLIT, $24-80
	MOVQ b+0(FP), BX
	MOVQ batch_rows(BX), AX
	MOVQ AX, rows-8(SP)
	MOVQ batch_gain(BX), AX
	MOVQ AX, gain-16(SP)
	MOVQ batch_gainMask(BX), AX
	MOVQ AX, mask-24(SP)
	MOVQ (batch_x+0)(BX), R8
	MOVQ (batch_x+8)(BX), R9
	MOVQ (batch_x+16)(BX), R10
	MOVQ (batch_x+24)(BX), R11
	MOVQ (batch_dst+0)(BX), R12
	MOVQ (batch_dst+8)(BX), R13
	MOVQ (batch_dst+16)(BX), R14
	MOVQ (batch_dst+24)(BX), R15
	MOVQ groups_base+8(FP), DI
	MOVQ indices_base+32(FP), SI
	MOVQ weights_base+56(FP), DX
	XORQ CX, CX
	PCALIGN $32

nextGroup:
	ZERO4(Y0, Y1, Y2, Y3)
	MOVL  group_runs(DI), BX
	TESTL BX, BX
	JZ    gathers

run:
	MOVL    (SI), AX
	VMOVUPD (DX), Y12
	EACH(RUN)
	ADDQ    $4, SI
	ADDQ    $32, DX
	DECL    BX
	JNZ     run

gathers:
	MOVL  group_gathers(DI), BX
	TESTL BX, BX
	JZ    finish

gather:
	VMOVUPD (DX), Y12
	MOVL    (SI), AX
	EACH(LANE0)
	MOVL    4(SI), AX
	EACH(LANE1)
	MOVL    8(SI), AX
	EACH(LANE2)
	MOVL    12(SI), AX
	EACH(LANE3)
	ADDQ    $16, SI
	ADDQ    $32, DX
	DECL    BX
	JNZ     gather

finish:
	LEAQ    4(CX), BX
	SUBQ    rows-8(SP), BX
	JGT     partial
	GAIN(store)
	VMOVUPD (AX), Y12
	EACH(ADD)

store:
	EACH(STORE)
	ADDQ  $4, CX
	ADDQ  $group__size, DI
	TESTQ BX, BX
	JNZ   nextGroup
	VZEROUPPER
	RET

	// BX lanes of the last group are past the end.
partial:
	LEAQ       laneMask<>(SB), AX
	VMOVUPD    (AX)(BX*8), Y13
	GAIN(storeMasked)
	VMASKMOVPD (AX), Y13, Y12
	EACH(ADDMASKED)

storeMasked:
	EACH(STOREMASKED)
	VZEROUPPER
	RET
