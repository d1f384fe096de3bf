package rawjson

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"unicode/utf8"
)

// Checking a line is most of what routing it costs, so that is done by hand here,
// at several times the library's speed. A fuzz test holds the two to the same verdict.
//
// Each function takes the index at which something starts, and returns the index after it, or invalid.

const (
	invalid = -1
	// MaxDepth is how deeply a payload can nest.
	MaxDepth = 1000
)

// scanner goes through data once.
type scanner struct {
	data []byte
	// hasBreak is set once white space has held a line feed or a carriage return.
	hasBreak bool
	absent   uint64 // as in Outline, for the value at hand
}

// peek returns 0, which is valid nowhere, past the end.
func peek(data []byte, at int) byte {
	if uint(at) < uint(len(data)) {
		return data[at]
	}
	return 0
}

func (scanner *scanner) space(at int) int {
	for ; at < len(scanner.data) && scanner.data[at] <= ' '; at++ {
		if character := scanner.data[at]; character == '\n' || character == '\r' {
			scanner.hasBreak = true
		} else if character != ' ' && character != '\t' {
			break
		}
	}
	return at
}

// value scans what may be a payload. It lies within depth arrays and objects, which are few.
func (scanner *scanner) value(at, depth int) (int, Outline) {
	if peek(scanner.data, at) == '"' {
		return skipString(scanner.data, at), Outline{absent: ^uint64(0), length: notAnArray}
	}
	if end, outline := scanner.vector(at); end != invalid {
		return end, outline
	}
	return scanner.portable(at, depth)
}

func (scanner *scanner) portable(at, depth int) (end int, outline Outline) {
	scanner.absent = ^uint64(0)
	if peek(scanner.data, at) == '[' {
		end, outline.length = scanner.skipArray(at, depth+1)
	} else {
		end, outline.length = scanner.skipValue(at, depth), notAnArray
	}
	outline.absent = scanner.absent
	return end, outline
}

func (scanner *scanner) skipValue(at, depth int) int {
	switch data := scanner.data; peek(data, at) {
	case '"':
		return skipString(data, at)
	case '{':
		return scanner.skipObject(at, depth+1, nil)
	case '[':
		at, _ = scanner.skipArray(at, depth+1)
		return at
	case 't':
		return skipWord(data, at, "true")
	case 'f':
		return skipWord(data, at, "false")
	case 'n':
		return skipWord(data, at, "null")
	default:
		return skipNumber(data, at)
	}
}

// skipObject outlines each member for visit, unless that is nil.
func (scanner *scanner) skipObject(at, depth int, visit Visitor) int {
	data := scanner.data
	if depth > MaxDepth {
		return invalid
	}
	if at = scanner.space(at + 1); peek(data, at) == '}' {
		return at + 1
	}
	for peek(data, at) == '"' {
		nameEnd := skipString(data, at)
		if nameEnd == invalid {
			break
		}
		name, start := data[at:nameEnd], scanner.space(nameEnd)
		if peek(data, start) != ':' {
			break
		}
		if start = scanner.space(start + 1); visit == nil {
			scanner.absent &^= nameBits(name)
			at = scanner.skipValue(start, depth)
		} else if end, outline := scanner.value(start, depth); end == invalid {
			break
		} else {
			visit(Unquote(name), name, data[start:end], outline)
			at = end
		}
		if at == invalid {
			break
		}
		if at = scanner.space(at); peek(data, at) == '}' {
			return at + 1
		} else if peek(data, at) != ',' {
			break
		}
		at = scanner.space(at + 1)
	}
	return invalid
}

// skipArray also returns a length, as in Outline.
func (scanner *scanner) skipArray(at, depth int) (end, length int) {
	if depth > MaxDepth {
		return invalid, 0
	}
	length = emptyArray
	end = scanner.elements(at, func(at int) int {
		length++
		return scanner.skipValue(at, depth)
	})
	return end, length
}

// elements has skip pass each element of an array.
func (scanner *scanner) elements(at int, skip func(at int) int) int {
	if at = scanner.space(at + 1); peek(scanner.data, at) == ']' {
		return at + 1
	}
	for at = skip(at); at != invalid; at = skip(scanner.space(at + 1)) {
		if at = scanner.space(at); peek(scanner.data, at) == ']' {
			return at + 1
		} else if peek(scanner.data, at) != ',' {
			break
		}
	}
	return invalid
}

func skipString(data []byte, at int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for at++; ; {
		// Eight bytes at a time: each term sets the high bit of the first that is a quote, a backslash, a control character or not ASCII.
		for ; at+8 <= len(data); at += 8 {
			word := binary.LittleEndian.Uint64(data[at:])
			if special := (((word ^ ones*'"') - ones) | ((word ^ ones*'\\') - ones) | (word - ones*' ') | word) & highs; special != 0 {
				at += bits.TrailingZeros64(special) / 8
				break
			}
		}
		switch character := peek(data, at); {
		case character == '"':
			return at + 1
		case character == '\\':
			if at = skipEscape(data, at); at == invalid {
				return invalid
			}
		case character < ' ':
			return invalid
		default:
			decoded, size := utf8.DecodeRune(data[at:])
			if at += size; decoded == utf8.RuneError && size == 1 {
				return invalid
			}
		}
	}
}

func skipEscape(data []byte, at int) int {
	switch peek(data, at+1) {
	case '"', '\\', '/', 'b', 'f', 'n', 'r', 't':
		return at + 2
	case 'u':
		if at+6 <= len(data) && len(bytes.TrimLeft(data[at+2:at+6], "0123456789abcdefABCDEF")) == 0 {
			return at + 6
		}
	}
	return invalid
}

func skipWord(data []byte, at int, word string) int {
	if end := at + len(word); end <= len(data) && string(data[at:end]) == word {
		return end
	}
	return invalid
}

func skipNumber(data []byte, at int) int {
	if peek(data, at) == '-' {
		at++
	}
	if peek(data, at) == '0' {
		at++
	} else {
		at = skipDigits(data, at)
	}
	if peek(data, at) == '.' {
		at = skipDigits(data, at+1)
	}
	if peek(data, at)|0x20 == 'e' {
		if at++; peek(data, at) == '+' || peek(data, at) == '-' {
			at++
		}
		at = skipDigits(data, at)
	}
	return at
}

func skipDigits(data []byte, at int) int {
	start := at
	for peek(data, at)-'0' <= 9 {
		at++
	}
	if at == start {
		return invalid
	}
	return at
}
