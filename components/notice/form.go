package notice

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime/multipart"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"
)

const maxFields = 100

var fieldStart = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?:^|&)([\w.%\[\]-]+)=`) })

// formFields is nil for what is no form. Unlike [url.ParseQuery] it keeps the
// bare "&", "%" and ";" that people type after `curl -d message=`.
func formFields(text string) url.Values {
	if document, found := strings.CutPrefix(text, "payload="); found && json.Valid([]byte(document)) {
		return url.Values{"payload": {document}} // typed, and not encoded
	}
	starts := fieldStart().FindAllStringSubmatchIndex(text, maxFields)
	if len(starts) == 0 || starts[0][0] != 0 {
		return nil
	}
	fields := url.Values{}
	for index, start := range starts {
		end := len(text)
		if index+1 < len(starts) {
			end = starts[index+1][0]
		}
		value := text[start[1]:end]
		if decoded, err := url.QueryUnescape(value); err == nil {
			value = decoded
		}
		fields.Add(text[start[2]:start[3]], value)
	}
	return fields
}

func multipartFields(body []byte, boundary string) (url.Values, error) {
	parts, fields := multipart.NewReader(bytes.NewReader(body), boundary), url.Values{}
	for range maxFields {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body that was cut short
			return fields, nil
		} else if err != nil {
			return nil, err
		}
		value, err := io.ReadAll(part)
		if err != nil {
			return nil, err
		}
		fields.Add(part.FormName(), string(value))
	}
	return nil, errors.New("it has too many fields")
}

func (reader reader) readForm(fields url.Values, charset string) (_ reading, err error) {
	for _, name := range []string{"message", "payload", "url", "owner", "project", "to"} {
		for index, value := range fields[name] {
			// What was not percent-encoded has been decoded with the body.
			if !utf8.ValidString(value) {
				if fields[name][index], err = decodeText([]byte(value), charset); err != nil {
					return reading{}, err
				}
			}
		}
	}
	if fields.Has("message") {
		return ownFields{
			Message: strings.Join(fields["message"], "\n"), URL: fields.Get("url"), Level: fields.Get("level"),
			Owner: fields.Get("owner"), Project: fields.Get("project"),
			To: slices.DeleteFunc(fields["to"], func(name string) bool { return name == "" }),
		}.read()
	}
	if fields.Has("payload") {
		return reader.readJSON(fields.Get("payload"))
	}
	return reading{}, errors.New(`the form has no field "message" or "payload"`)
}
