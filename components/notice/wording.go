package notice

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"text/template"
)

const (
	maxWorded = 64 << 10
	// noValue is what a template prints for a key that is missing. In a sender's text it is set apart as quotedNoValue.
	noValue       = "<no value>"
	quotedNoValue = "<no\x00value>"
)

// wording is the setting `template`. A missing key may be tested with `if`, so
// the strict twin runs only to name one that was printed.
type wording struct{ lenient, strict *template.Template }

func (wording *wording) UnmarshalText(source []byte) (err error) {
	if strings.TrimSpace(string(source)) == "" {
		return errors.New("must not be empty")
	}
	if wording.lenient, err = template.New("template").Parse(string(source)); err == nil {
		wording.strict, err = template.New("template").Option("missingkey=error").Parse(string(source))
	}
	return err
}

func (wording wording) render(document string) (string, error) {
	decoder := json.NewDecoder(strings.NewReader(document))
	decoder.UseNumber() // or a million would read 1e+06
	var data any
	if err := decoder.Decode(&data); err != nil {
		return "", err
	}
	data = printable(data)
	var output cappedText
	err := wording.lenient.Execute(&output, data)
	if err == nil && strings.Contains(string(output), noValue) {
		err = wording.strict.Execute(new(cappedText), data)
	}
	if err != nil {
		return "", fmt.Errorf("the JSON does not fit the template: %w", err)
	}
	message := strings.TrimSpace(strings.ReplaceAll(string(output), quotedNoValue, noValue))
	if message == "" {
		return "", errors.New("the template makes no message of this JSON")
	}
	return message, nil
}

// null is false to `if`, empty to `range`, and prints as nothing.
type null []any

func (null) String() string { return "" }

// printable sees to it that only a missing key prints as noValue.
func printable(value any) any {
	switch value := value.(type) {
	case nil:
		return null{}
	case string:
		return strings.ReplaceAll(value, noValue, quotedNoValue)
	case []any:
		for index := range value {
			value[index] = printable(value[index])
		}
	case map[string]any:
		for key := range value {
			value[key] = printable(value[key])
		}
	}
	return value
}

type cappedText []byte

func (text *cappedText) Write(more []byte) (int, error) {
	if *text = append(*text, more...); len(*text) > maxWorded {
		return 0, fmt.Errorf("its message is longer than %d bytes", maxWorded)
	}
	return len(more), nil
}
