// Package rawjson inspects and edits JSON without decoding it, so that what it
// leaves alone stays byte for byte.
package rawjson

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Repeated names are legal JSON, and checking for them would cost time on every payload.
// So is an escaped half of a surrogate pair, which JavaScript writes for a string cut
// inside an emoji. Bytes that are not UTF-8 are refused, since a WebSocket could not carry them.
var lenient = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

const space = " \t\r\n"

// Scan checks that data is one JSON value, and compacts a copy of it if it spans lines.
func Scan(data []byte) ([]byte, Outline, error) {
	scanner := scanner{data: data}
	start := scanner.space(0)
	scanner.hasBreak = false
	end, outline := scanner.value(start, 0)
	hasBreak := scanner.hasBreak
	if end == invalid || scanner.space(end) < len(data) {
		return nil, Outline{}, explain(data)
	}
	if hasBreak {
		return compact(data[start:end]), outline, nil
	}
	return data[start:end], outline, nil
}

// Clean is Scan for a value whose outline is of no use.
func Clean(data []byte) ([]byte, error) {
	data, _, err := Scan(data)
	return data, err
}

// ScanArray is Scan for what may have to be taken apart: its outline also knows where an array's elements lie.
func ScanArray(data []byte) ([]byte, Outline, error) {
	scanner, spans := scanner{data: data}, []span{}
	start := scanner.space(0)
	if peek(data, start) != '[' {
		return Scan(data)
	}
	scanner.hasBreak = false
	whole := Outline{absent: ^uint64(0), spans: &spans}
	end := scanner.elements(start, func(at int) int {
		end, outline := scanner.value(at, 1)
		spans, whole.absent = append(spans, span{at - start, end - start}), whole.absent&outline.absent
		return end
	})
	whole.length = emptyArray + len(spans)
	hasBreak := scanner.hasBreak
	if end == invalid || scanner.space(end) < len(data) {
		return nil, Outline{}, explain(data)
	}
	if hasBreak {
		whole.spans = nil
		return compact(data[start:end]), whole, nil
	}
	return data[start:end], whole, nil
}

// Elements splits an array. It returns false for any other value.
func Elements(data []byte) (elements [][]byte, isArray bool) {
	scanner := scanner{data: data}
	start := scanner.space(0)
	if peek(data, start) != '[' {
		return nil, false
	}
	end := scanner.elements(start, func(at int) int {
		end, _ := scanner.value(at, 1)
		elements = append(elements, data[at:max(at, end)])
		return end
	})
	if end == invalid {
		return nil, false
	}
	return elements, true
}

// Visitor is given a member of an object, with the name unquoted and as it was written.
type Visitor func(name, quotedName, value []byte, outline Outline)

// Members checks that data is one JSON object, and calls visit for each member as it goes.
func Members(data []byte, visit func(name, quotedName, value []byte)) error {
	_, err := ScanObject(data, func(name, quotedName, value []byte, _ Outline) { visit(name, quotedName, value) })
	return err
}

// ScanObject is Members for a packet that holds a payload. It reports whether there are line breaks between its tokens.
func ScanObject(data []byte, visit Visitor) (hasBreak bool, _ error) {
	scanner := scanner{data: data}
	start := scanner.space(0)
	if peek(data, start) != '{' {
		_, err := Clean(data)
		return false, cmp.Or(err, errors.New("expected a JSON object"))
	}
	if end := scanner.skipObject(start, 1, visit); end == invalid || scanner.space(end) < len(data) {
		return false, explain(data)
	}
	return scanner.hasBreak, nil
}

// LastMember returns the value at an index, if it is valid, has no line break, and only a closing brace follows it.
func LastMember(data []byte, at int) ([]byte, Outline) {
	scanner := scanner{data: data}
	end, outline := scanner.value(at, 1)
	if end == invalid || end != len(data)-1 || data[end] != '}' || scanner.hasBreak {
		return nil, Outline{}
	}
	return data[at:end], outline
}

// ScanObjects is ScanObject for an array of them. It calls finish after each, and stops if that returns false. It reports
// whether it came to the end of a valid array that has no line breaks within.
func ScanObjects(data []byte, visit Visitor, finish func(object []byte) bool) bool {
	scanner := scanner{data: bytes.Trim(data, space)}
	end := invalid
	if peek(scanner.data, 0) == '[' {
		end = scanner.elements(0, func(at int) int {
			if peek(scanner.data, at) == '{' {
				if end := scanner.skipObject(at, 1, visit); end != invalid && finish(scanner.data[at:end]) {
					return end
				}
			}
			return invalid
		})
	}
	return end == len(scanner.data) && !scanner.hasBreak
}

// compact returns a copy of a valid value without its white space.
func compact(data []byte) []byte {
	value := jsontext.Value(data).Clone()
	_ = value.Compact(lenient)
	return value
}

// explain says why data is not valid, for the person who sent it.
func explain(data []byte) error {
	if !utf8.Valid(data) {
		return errors.New("invalid JSON: the text is not UTF-8")
	}
	decoder := jsontext.NewDecoder(bytes.NewBuffer(data), lenient)
	_, err := decoder.ReadValue()
	switch syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err); {
	case isSyntax:
		return fmt.Errorf("invalid JSON near byte %d: %w", syntax.ByteOffset, syntax.Err)
	case err != nil:
		return errors.New("invalid JSON: there is no value")
	case len(bytes.Trim(data[decoder.InputOffset():], space)) > 0:
		return errors.New("invalid JSON: there is more after the end of the value")
	}
	return fmt.Errorf("the JSON passes the greatest depth of %d levels", MaxDepth)
}

// Unquote returns the text of a valid JSON string, in place unless it has escapes.
func Unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text
}

// AppendString appends text as a JSON string.
func AppendString(buffer []byte, text string) []byte {
	// The only error is for invalid UTF-8, which is replaced.
	buffer, _ = jsontext.AppendQuote(buffer, text)
	return buffer
}
