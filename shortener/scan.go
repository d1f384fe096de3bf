package shortener

import (
	"bytes"
	"fmt"

	"github.com/go-json-experiment/json/jsontext"
)

// maxLinks bounds the work and the growth of one payload. It is twice the
// commits of GitHub's largest push.
const maxLinks = 4096

// scanner walks a payload once and notes where links belong.
type scanner struct {
	data    []byte
	decoder *jsontext.Decoder
	links   int
	edits   []edit
}

// findEdits returns the edits that a payload needs, in order and without overlaps.
func findEdits(data []byte) ([]edit, error) {
	// Judging the payload is the hub's job; an oddity elsewhere in it must not cost the links.
	decoder := jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
	scanner := scanner{data: data, decoder: decoder}
	if err := scanner.value(); err != nil {
		return nil, fmt.Errorf("reading the payload: %w", err)
	}
	return outermost(scanner.edits), nil
}

// value recurses no deeper than the decoder's limit on nesting.
func (scanner *scanner) value() error {
	switch scanner.decoder.PeekKind() {
	case '{':
		return scanner.object()
	case '[':
		return scanner.container(']', scanner.value)
	}
	return scanner.decoder.SkipValue()
}

// container reads from an opening bracket to its closing one.
func (scanner *scanner) container(closing jsontext.Kind, readItem func() error) error {
	_, err := scanner.decoder.ReadToken()
	for err == nil && scanner.decoder.PeekKind() != closing {
		err = readItem()
	}
	if err == nil {
		_, err = scanner.decoder.ReadToken()
	}
	return err
}

func (scanner *scanner) object() error {
	var (
		url       string // of the last `url`, as that is the one most parsers keep
		urlEnd    int
		shortURLs []member
	)
	err := scanner.container('}', func() error {
		member, err := scanner.member()
		switch {
		case err != nil:
			return err
		case member.is("url"):
			url, urlEnd = scanner.admit(scanner.data[member.valueStart:member.end]), member.end
		case member.is("shorturl"):
			shortURLs = append(shortURLs, member)
		}
		return nil
	})
	if err != nil || url == "" {
		return err
	}

	if len(shortURLs) == 0 {
		scanner.edits = append(scanner.edits, edit{start: urlEnd, end: urlEnd, lead: `,"shorturl":`, url: url})
		return nil
	}
	scanner.edits = append(scanner.edits, edit{start: shortURLs[0].valueStart, end: shortURLs[0].end, url: url})
	for _, repeated := range shortURLs[1:] {
		scanner.edits = append(scanner.edits, edit{start: repeated.start, end: repeated.end})
	}
	return nil
}

// admit returns the URL in a JSON value if it is to get a link, else "".
func (scanner *scanner) admit(value []byte) string {
	if scanner.links == maxLinks || value[0] != '"' {
		return ""
	}
	unquoted, err := jsontext.AppendUnquote(nil, value)
	url := string(unquoted)
	if err != nil || !canShorten(url) {
		return ""
	}
	scanner.links++
	return url
}

// member is a name and its value, as offsets into the payload.
type member struct {
	quotedName []byte
	start      int // the end of what came before, so a comma is included
	valueStart int
	end        int
}

func (scanner *scanner) member() (member, error) {
	start := scanner.offset()
	name, err := scanner.decoder.ReadValue()
	if err != nil {
		return member{}, err
	}
	nameEnd := scanner.offset()
	found := member{
		quotedName: scanner.data[nameEnd-len(name) : nameEnd],
		start:      start,
		valueStart: len(scanner.data) - len(bytes.TrimLeft(scanner.data[nameEnd:], ": \t\r\n")),
	}
	err = scanner.value()
	found.end = scanner.offset()
	return found, err
}

func (scanner *scanner) offset() int { return int(scanner.decoder.InputOffset()) }

func (member member) is(name string) bool {
	text := member.quotedName[1 : len(member.quotedName)-1]
	if bytes.IndexByte(text, '\\') >= 0 {
		// A bad escape comes out as U+FFFD, which matches no name of ours.
		text, _ = jsontext.AppendUnquote(nil, member.quotedName)
	}
	return string(text) == name
}
