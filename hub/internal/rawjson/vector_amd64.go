package rawjson

const blockSize = 64

// What a character can be in an escape.
//
//nolint:unused // skipContainer reads them.
const (
	escapable = 1 << iota
	hexadecimal
)

var escapes = [256]byte{ //nolint:unused // skipContainer reads it.
	'"': escapable, '\\': escapable, '/': escapable, 'n': escapable, 'r': escapable, 't': escapable,
	'b': escapable | hexadecimal, 'f': escapable | hexadecimal,
	'0': hexadecimal, '1': hexadecimal, '2': hexadecimal, '3': hexadecimal, '4': hexadecimal,
	'5': hexadecimal, '6': hexadecimal, '7': hexadecimal, '8': hexadecimal, '9': hexadecimal,
	'a': hexadecimal, 'c': hexadecimal, 'd': hexadecimal, 'e': hexadecimal,
	'A': hexadecimal, 'B': hexadecimal, 'C': hexadecimal, 'D': hexadecimal, 'E': hexadecimal, 'F': hexadecimal,
}

// vector is portable for an array or an object, in a third of the instructions. Where it
// returns invalid, portable has the last word: for short data, deep nesting, and errors.
func (scanner *scanner) vector(at int) (int, Outline) {
	data, opening := scanner.data, peek(scanner.data, at)
	if len(data) < blockSize || (opening != '[' && opening != '{') {
		return invalid, Outline{}
	}
	end, absent, elements, hasBreak := skipContainer(data, at)
	if end == invalid {
		return invalid, Outline{}
	}
	if hasBreak {
		scanner.hasBreak = true
	}
	if opening == '{' {
		return end, Outline{absent: absent, length: notAnArray}
	}
	return end, Outline{absent: absent, length: emptyArray + elements}
}

//go:noescape
func skipContainer(data []byte, at int) (end int, absent uint64, elements int, hasBreak bool)
