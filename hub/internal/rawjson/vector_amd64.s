#include "go_asm.h"
#include "textflag.h"

// Most of a payload is the plain inside of strings. SSE2, which every such processor has, marks the
// bytes at which a string can end or go wrong, 64 at once, and a state machine leaps from mark to mark.
// The same machine in Go is no faster than scan.go, since the compiler keeps its state on the stack.

#define BYTES SI
#define LENGTH DX
#define AT DI
#define BASE R8     // where the marked block starts
#define MARKS R9
#define OPEN R10    // a bit for each array (0) and object (1) that has begun, under a leading 1
#define ABSENT R11
#define ELEMENTS R12
#define HAS_BREAK R13
#define NAME BX     // where the text of the name at hand starts, or 0

// NEXT takes a byte into AX.
#define NEXT \
	CMPQ AT, LENGTH; \
	JCC fail; \
	MOVBLZX (BYTES)(AT*1), AX; \
	INCQ AT

#define ON(character, state) \
	CMPB AX, $character; \
	JEQ state

// OR_SPACE ends a state: what is left must be white space.
#define OR_SPACE(state) \
	ON(' ', state); \
	ON('\t', state); \
	MOVL $1, HAS_BREAK; \
	ON('\n', state); \
	ON('\r', state); \
	JMP fail

// DIGITS passes one or more, of which the first is in AX, and leaves there the byte that follows.
#define DIGITS(loop) \
	SUBL $'0', AX; \
	CMPL AX, $9; \
	JHI fail; \
loop: \
	NEXT; \
	LEAL -'0'(AX), CX; \
	CMPL CX, $9; \
	JLS loop

#define WITHIN(low, high) \
	NEXT; \
	SUBL $low, AX; \
	CMPL AX, $(high-low); \
	JHI fail

#define HEX_DIGIT \
	NEXT; \
	TESTB $const_hexadecimal, (CX)(AX*1); \
	JEQ fail

// The comparison with a space is signed, so it also finds the bytes that are not ASCII.
#define MARK(offset) \
	MOVOU offset(BYTES)(BASE*1), X0; \
	MOVO X0, X1; \
	MOVO X5, X2; \
	PCMPGTB X0, X2; \
	PCMPEQB X3, X0; \
	PCMPEQB X4, X1; \
	POR X1, X0; \
	POR X2, X0; \
	PMOVMSKB X0, AX; \
	SHLQ $offset, AX; \
	ORQ AX, MARKS

#define REPEAT(bytes, register) \
	MOVQ $bytes, AX; \
	MOVQ AX, register; \
	PUNPCKLQDQ register, register

// func skipContainer(data []byte, at int) (end int, absent uint64, elements int, hasBreak bool)
TEXT ·skipContainer(SB), NOSPLIT, $0-57
	MOVQ data_base+0(FP), BYTES
	MOVQ data_len+8(FP), LENGTH
	MOVQ at+24(FP), AT
	MOVQ $-const_blockSize, BASE
	MOVQ $1, OPEN
	MOVQ $-1, ABSENT
	XORL ELEMENTS, ELEMENTS
	XORL HAS_BREAK, HAS_BREAK
	XORL NAME, NAME
	REPEAT(0x2222222222222222, X3)
	REPEAT(0x5c5c5c5c5c5c5c5c, X4)
	REPEAT(0x2020202020202020, X5)
	JMP value

member:
	NEXT
	CMPB AX, $'"'
	JNE beforeMember

name:
	MOVQ AT, NAME

text:
	MOVQ AT, CX
	SUBQ BASE, CX
	CMPQ CX, $const_blockSize
	JCC markBlock
	MOVQ MARKS, AX
	SHRQ CX, AX
	TESTQ AX, AX
	JEQ nextBlock
	TZCNTQ AX, AX // older processors run it as BSF, to the same effect
	LEAQ 1(AT)(AX*1), AT
	CMPB -1(BYTES)(AT*1), $'"'
	JNE special
	TESTQ NAME, NAME
	JEQ separator

	// As nameBits.
	MOVBLZX (BYTES)(NAME*1), AX
	MOVBLZX -2(BYTES)(AT*1), CX
	LEAL (CX)(AX*4), AX
	ADDL AX, AX
	ADDQ AT, AX
	SUBQ NAME, AX
	BTRQ AX, ABSENT
	XORL NAME, NAME

colon:
	NEXT
	CMPB AX, $':'
	JNE beforeColon

value:
	NEXT

dispatch:
	ON('"', text)
	ON('{', object)
	ON('[', array)
	CMPB AX, $'9'
	JHI word
	CMPB AX, $' '
	JHI number
	OR_SPACE(value)

close:
	SHRQ $1, OPEN
	CMPQ OPEN, $1
	JEQ done

separator:
	NEXT
	TESTB $1, OPEN
	JEQ afterElement
	ON(',', member)
	ON('}', close)
	OR_SPACE(separator)

afterElement:
	ON(']', close)
	CMPB AX, $','
	JNE beforeSeparator
	CMPQ OPEN, $2
	JNE value
	INCQ ELEMENTS
	JMP value

beforeMember:
	OR_SPACE(member)

beforeColon:
	OR_SPACE(colon)

beforeSeparator:
	OR_SPACE(separator)

object:
	ADDQ OPEN, OPEN
	JCS fail
	INCQ OPEN

firstMember:
	NEXT
	ON('"', name)
	ON('}', close)
	OR_SPACE(firstMember)

array:
	ADDQ OPEN, OPEN
	JCS fail

firstElement:
	NEXT
	ON(']', close)
	CMPB AX, $' '
	JLS beforeElement
	CMPQ OPEN, $2
	JNE dispatch
	INCQ ELEMENTS
	JMP dispatch

beforeElement:
	OR_SPACE(firstElement)

nextBlock:
	LEAQ const_blockSize(BASE), AT

	// The last block overlaps the one before it, so that nothing past the end is read.
markBlock:
	CMPQ AT, LENGTH
	JCC fail
	LEAQ -const_blockSize(LENGTH), BASE
	CMPQ AT, BASE
	CMOVQLT AT, BASE
	XORL MARKS, MARKS
	MARK(0)
	MARK(16)
	MARK(32)
	MARK(48)
	JMP text

	// A name that is not plain could be any.
special:
	TESTQ NAME, NAME
	JEQ 2(PC)
	XORL ABSENT, ABSENT
	MOVBLZX -1(BYTES)(AT*1), AX
	ON('\\', escape)

	// UTF-8. Some first bytes narrow the range of the second, against overlong forms, surrogates and what passes U+10FFFF.
	CMPB AX, $0xc2
	JCS fail
	CMPB AX, $0xe0
	JCS oneMore
	JEQ afterE0
	ON(0xed, afterED)
	CMPB AX, $0xf0
	JCS twoMore
	JEQ afterF0
	CMPB AX, $0xf4
	JHI fail
	JEQ afterF4
	WITHIN(0x80, 0xbf)

twoMore:
	WITHIN(0x80, 0xbf)

oneMore:
	WITHIN(0x80, 0xbf)
	JMP text

afterE0:
	WITHIN(0xa0, 0xbf)
	JMP oneMore

afterED:
	WITHIN(0x80, 0x9f)
	JMP oneMore

afterF0:
	WITHIN(0x90, 0xbf)
	JMP twoMore

afterF4:
	WITHIN(0x80, 0x8f)
	JMP twoMore

escape:
	NEXT
	LEAQ ·escapes(SB), CX
	TESTB $const_escapable, (CX)(AX*1)
	JNE text
	CMPB AX, $'u'
	JNE fail
	HEX_DIGIT
	HEX_DIGIT
	HEX_DIGIT
	HEX_DIGIT
	JMP text

	// In a container, even the shortest word has four bytes after its first.
word:
	ADDQ $4, AT
	CMPQ AT, LENGTH
	JHI fail
	MOVL -5(BYTES)(AT*1), AX
	CMPL AX, $0x65757274 // true
	JEQ oneTooFar
	CMPL AX, $0x6c6c756e // null
	JEQ oneTooFar
	CMPL AX, $0x736c6166 // fals
	JNE fail
	CMPB -1(BYTES)(AT*1), $'e'
	JEQ separator
	JMP fail

number:
	CMPB AX, $'-'
	JNE integer
	NEXT

integer:
	CMPB AX, $'0'
	JNE wholeDigits
	NEXT
	JMP fraction

wholeDigits:
	DIGITS(wholeDigit)

fraction:
	CMPB AX, $'.'
	JNE exponent
	NEXT
	DIGITS(fractionDigit)

exponent:
	ORL $0x20, AX
	CMPB AX, $'e'
	JNE oneTooFar
	NEXT
	ON('+', sign)
	CMPB AX, $'-'
	JNE exponentDigits

sign:
	NEXT

exponentDigits:
	DIGITS(exponentDigit)

oneTooFar:
	DECQ AT
	JMP separator

fail:
	MOVQ $const_invalid, AT

done:
	MOVQ AT, end+32(FP)
	MOVQ ABSENT, absent+40(FP)
	MOVQ ELEMENTS, elements+48(FP)
	MOVB HAS_BREAK, hasBreak+56(FP)
	RET
