package rawjson

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// Outline is what the scan of a value has learned, so that nobody on the value's way need scan it again.
// Its methods take that value, or a copy. The zero Outline knows nothing, and scans when it is asked.
type Outline struct {
	absent uint64 // the nameBits that no name in the value has
	length int    // 0 if unknown, notAnArray, or emptyArray plus the number of elements
	spans  *[]span
}

const (
	notAnArray = 1
	emptyArray = 2
)

// span is where an element lies in its array.
type span struct{ start, end int }

// nameBits sorts a quoted name into one of 64 kinds, whatever its case. One that is not plain could be of any.
func nameBits(quoted []byte) uint64 {
	for _, character := range quoted {
		if character == '\\' || character >= utf8.RuneSelf {
			return ^uint64(0)
		}
	}
	return 1 << ((int(quoted[1])*8 + int(quoted[len(quoted)-2])*2 + len(quoted) - 1) & 63)
}

// Length counts an array's elements. It is -1 for any other value.
func (outline Outline) Length(data []byte) int {
	if outline.length == 0 {
		_, outline, _ = Scan(data)
	}
	return max(outline.length-emptyArray, -1)
}

// Elements splits an array. It returns nil for any other value.
func (outline Outline) Elements(data []byte) [][]byte {
	if outline.spans == nil {
		elements, _ := Elements(data)
		return elements
	}
	elements := make([][]byte, len(*outline.spans))
	for index, span := range *outline.spans {
		elements[index] = data[span.start:span.end]
	}
	return elements
}

// HasKey reports whether data is an object with the key, or an array that holds one. It ignores
// case, as some decoders do. It looks at data only if that has a name of the key's kind.
func (outline Outline) HasKey(data []byte, key string) bool {
	if bits := nameBits([]byte(`"` + key + `"`)); outline.absent&bits == bits {
		return false
	}
	for decoder := jsontext.NewDecoder(bytes.NewBuffer(data), lenient); ; {
		token, err := decoder.ReadToken()
		if err != nil {
			return false
		}
		if kind, count := decoder.StackIndex(decoder.StackDepth()); kind != '{' || count%2 == 0 {
			continue
		}
		if strings.EqualFold(token.String(), key) {
			return true
		}
		if decoder.SkipValue() != nil {
			return false
		}
	}
}
