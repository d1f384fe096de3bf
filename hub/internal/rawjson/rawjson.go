// Package rawjson inspects and edits JSON without decoding it, so that what it
// leaves alone stays byte for byte.
package rawjson

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Repeated names are legal JSON, and checking for them would cost time on every payload.
// So is an escaped half of a surrogate pair, which JavaScript writes for a string cut
// inside an emoji. Bytes that are not UTF-8 are refused, since a WebSocket could not carry them.
var lenient = json.JoinOptions(jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))

// scanner is a decoder that reads a byte slice in place.
type scanner struct {
	jsontext.Decoder
	source bytes.Buffer
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

// scan starts on data. Over a bytes.Buffer jsontext neither copies nor writes,
// so the values that it reads are slices of data and last as long.
func scan(data []byte) *scanner {
	scanner := scanners.Get().(*scanner)
	scanner.source = *bytes.NewBuffer(data)
	scanner.Reset(&scanner.source, lenient)
	return scanner
}

// release ends the use of a scanner.
func (scanner *scanner) release() {
	scanner.source = bytes.Buffer{}
	scanner.Reset(&scanner.source)
	scanners.Put(scanner)
}

// explain says why data is not valid, for the person who sent it.
func explain(data []byte) error {
	if !utf8.Valid(data) {
		return errors.New("invalid JSON: the text is not UTF-8")
	}
	scanner := scan(data)
	defer scanner.release()
	_, err := scanner.ReadValue()
	switch syntax, isSyntax := errors.AsType[*jsontext.SyntacticError](err); {
	case isSyntax:
		return fmt.Errorf("invalid JSON near byte %d: %w", syntax.ByteOffset, syntax.Err)
	case err != nil:
		return errors.New("invalid JSON: there is no value")
	case skipSpace(data, int(scanner.InputOffset())) < len(data):
		return errors.New("invalid JSON: there is more after the end of the value")
	}
	return fmt.Errorf("the JSON passes the greatest depth of %d levels", MaxDepth)
}

// Clean checks that data is one JSON value, and compacts a copy of it if it spans lines.
func Clean(data []byte) ([]byte, error) {
	start := skipSpace(data, 0)
	end := skipValue(data, start, 0)
	if end == invalid || skipSpace(data, end) < len(data) {
		return nil, explain(data)
	}
	value := jsontext.Value(data[start:end])
	if bytes.IndexByte(value, '\n') < 0 && bytes.IndexByte(value, '\r') < 0 {
		return value, nil
	}
	compact := value.Clone()
	err := compact.Compact(lenient)
	return compact, err
}

// Members checks that data is one JSON object, and calls visit for each member
// as it goes, with the name unquoted and as it was written.
func Members(data []byte, visit func(name, quotedName, value []byte)) error {
	start := skipSpace(data, 0)
	if peek(data, start) != '{' {
		_, err := Clean(data)
		return cmp.Or(err, errors.New("expected a JSON object"))
	}
	if end := skipObject(data, start, 1, visit); end == invalid || skipSpace(data, end) < len(data) {
		return explain(data)
	}
	return nil
}

// Unquote returns the text of a valid JSON string, in place unless it has escapes.
func Unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return quoted[1 : len(quoted)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, quoted)
	return text
}

// Elements splits a valid array. It returns false for any other value.
func Elements(data []byte) ([][]byte, bool) {
	scanner := scan(data)
	defer scanner.release()
	if token, err := scanner.ReadToken(); err != nil || token.Kind() != '[' {
		return nil, false
	}
	var elements [][]byte
	for scanner.PeekKind() != ']' {
		element, err := scanner.ReadValue()
		if err != nil {
			return nil, false
		}
		elements = append(elements, element)
	}
	return elements, true
}

// Length counts an array's elements. It is -1 for any other value.
func Length(data []byte) int {
	if elements, ok := Elements(data); ok {
		return len(elements)
	}
	return -1
}

// HasKey reports whether data is an object with the key, or an array that
// holds one. It ignores case, as some decoders do.
func HasKey(data []byte, key string) bool {
	scanner := scan(data)
	defer scanner.release()
	for {
		token, err := scanner.ReadToken()
		if err != nil {
			return false
		}
		if kind, count := scanner.StackIndex(scanner.StackDepth()); kind != '{' || count%2 == 0 {
			continue
		}
		if strings.EqualFold(token.String(), key) {
			return true
		}
		if scanner.SkipValue() != nil {
			return false
		}
	}
}

// AppendString appends text as a JSON string.
func AppendString(buffer []byte, text string) []byte {
	// The only error is for invalid UTF-8, which is replaced.
	buffer, _ = jsontext.AppendQuote(buffer, text)
	return buffer
}
