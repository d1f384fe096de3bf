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

func skipSpace(data []byte, at int) int {
	for at < len(data) && data[at] <= ' ' && (data[at] == ' ' || data[at] == '\t' || data[at] == '\n' || data[at] == '\r') {
		at++
	}
	return at
}

// peek returns 0, which is valid nowhere, past the end.
func peek(data []byte, at int) byte {
	if uint(at) < uint(len(data)) {
		return data[at]
	}
	return 0
}

func skipValue(data []byte, at, depth int) int {
	switch peek(data, at) {
	case '"':
		return skipString(data, at)
	case '{':
		return skipObject(data, at, depth+1, nil)
	case '[':
		return skipArray(data, at, depth+1)
	case 't':
		return skipWord(data, at, "true")
	case 'f':
		return skipWord(data, at, "false")
	case 'n':
		return skipWord(data, at, "null")
	}
	return skipNumber(data, at)
}

// skipObject calls visit for each member, unless that is nil.
func skipObject(data []byte, at, depth int, visit func(name, quotedName, value []byte)) int {
	if depth > MaxDepth {
		return invalid
	}
	if at = skipSpace(data, at+1); peek(data, at) == '}' {
		return at + 1
	}
	for peek(data, at) == '"' {
		nameEnd := skipString(data, at)
		if nameEnd == invalid {
			break
		}
		start := skipSpace(data, nameEnd)
		if peek(data, start) != ':' {
			break
		}
		start = skipSpace(data, start+1)
		end := skipValue(data, start, depth)
		if end == invalid {
			break
		}
		if visit != nil {
			visit(Unquote(data[at:nameEnd]), data[at:nameEnd], data[start:end])
		}
		if at = skipSpace(data, end); peek(data, at) == '}' {
			return at + 1
		} else if peek(data, at) != ',' {
			break
		}
		at = skipSpace(data, at+1)
	}
	return invalid
}

func skipArray(data []byte, at, depth int) int {
	if depth > MaxDepth {
		return invalid
	}
	if at = skipSpace(data, at+1); peek(data, at) == ']' {
		return at + 1
	}
	for at = skipValue(data, at, depth); at != invalid; at = skipValue(data, skipSpace(data, at+1), depth) {
		if at = skipSpace(data, at); peek(data, at) == ']' {
			return at + 1
		} else if peek(data, at) != ',' {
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
