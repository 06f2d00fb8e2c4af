//go:build !noasm

#include "go_asm.h"
#include "textflag.h"

// func mulBlockAVX2(c *Compressed, dst, x []float64, rows, lines []int32)
TEXT ·mulBlockAVX2(SB), NOSPLIT, $0-104
	MOVQ c+0(FP), AX
	MOVQ Compressed_Start(AX), R8
	MOVQ Compressed_Cols(AX), R9
	MOVQ Compressed_Values(AX), R10
	MOVQ dst_base+8(FP), DI
	MOVQ x_base+32(FP), SI
	MOVQ rows_base+56(FP), R11
	MOVQ rows_len+64(FP), CX
	MOVQ lines_base+80(FP), R12
	PCALIGN $32

nextRow:
	MOVL   (R11), AX
	MOVL   (R8)(AX*4), BX
	MOVL   4(R8)(AX*4), DX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3
	CMPL   BX, DX
	JEQ    store

link:
	MOVL         (R9)(BX*4), AX
	MOVL         (R12)(AX*4), AX
	SHLQ         $7, AX // a line has 128 bytes
	VBROADCASTSD (R10)(BX*8), Y4
	VFMADD231PD  (SI)(AX*1), Y4, Y0
	VFMADD231PD  32(SI)(AX*1), Y4, Y1
	VFMADD231PD  64(SI)(AX*1), Y4, Y2
	VFMADD231PD  96(SI)(AX*1), Y4, Y3
	INCL         BX
	CMPL         BX, DX
	JNE          link

store:
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	VMOVUPD Y3, 96(DI)
	ADDQ    $128, DI
	ADDQ    $4, R11
	DECQ    CX
	JNZ     nextRow
	VZEROUPPER
	RET
