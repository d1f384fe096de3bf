package irker

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
)

const (
	longestRequest = 64 << 10
	mostURLs       = 100
)

var (
	errTooLong = fmt.Errorf("it is longer than %d bytes", longestRequest)
	errHTTP    = errors.New("this port speaks irker's protocol, not HTTP")
)

// request is {"to": URL or [URL], "privmsg": TEXT}.
type request struct {
	urls []string
	text string
	from string // the sender's address
}

// requestsIn goes on after a bad request. Its errors quote nothing, since a URL may hold a password.
func requestsIn(stream io.Reader) iter.Seq2[request, error] {
	return func(yield func(request, error) bool) {
		for reader, more := bufio.NewReader(stream), true; more; {
			var text []byte
			text, more = nextRequest(reader)
			switch line := bytes.TrimSpace(text); {
			case len(text) > longestRequest:
				more = yield(request{}, errTooLong) && more && text[0] == '{' // else it may be a browser's
			case bytes.HasSuffix(line, []byte(" HTTP/1.1")):
				// Any web page can have a browser post to loopback, with a request as the body.
				yield(request{}, errHTTP)
				return
			case len(line) > 0:
				more = yield(parseRequest(line)) && more
			}
		}
	}
}

// nextRequest reads to the end of a line or of the object that opens it, since `irk URL -`
// puts nothing between its requests. It keeps one byte more than a request may have.
func nextRequest(reader *bufio.Reader) (text []byte, more bool) {
	depth, quoted, escaped, isObject := 0, false, false, false
	for {
		character, err := reader.ReadByte()
		if err != nil || character == '\n' {
			return text, err == nil
		}
		if len(text) == 0 {
			if character == ' ' || character == '\t' {
				continue
			}
			isObject = character == '{'
		}
		if len(text) <= longestRequest {
			text = append(text, character)
		}
		switch {
		case escaped:
			escaped = false
		case quoted:
			quoted, escaped = character != '"', character == '\\'
		case character == '"':
			quoted = true
		case character == '{':
			depth++
		case character == '}':
			if depth--; depth == 0 && isObject {
				return text, true
			}
		}
	}
}

// onOneLine is for a datagram, whose request may be spread over lines.
func onOneLine(datagram []byte) []byte {
	var line bytes.Buffer
	if json.Compact(&line, datagram) != nil {
		return datagram
	}
	return line.Bytes()
}

func parseRequest(line []byte) (request, error) {
	var fields map[string]any
	if json.Unmarshal(line, &fields) != nil {
		return request{}, errors.New(`it is not a JSON object, such as {"to":"irc://HOST/#CHANNEL","privmsg":"TEXT"}`)
	}
	text, isText := fields["privmsg"].(string)
	if !isText {
		return request{}, errors.New("its privmsg is missing, or not a string")
	}
	list, isList := fields["to"].([]any)
	if !isList {
		list = []any{fields["to"]}
	}
	if len(list) > mostURLs {
		return request{}, fmt.Errorf("its to has more than %d URLs", mostURLs)
	}
	parsed := request{text: text}
	for _, element := range list {
		if url, isText := element.(string); isText {
			parsed.urls = append(parsed.urls, url)
		}
	}
	if len(parsed.urls) == 0 {
		return request{}, errors.New("its to is missing, or neither a URL nor a list of URLs")
	}
	return parsed, nil
}
