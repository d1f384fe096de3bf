package announce

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"text/template"
)

const (
	// anyForgeKind names the template for the kinds of #forge that have none of their own.
	anyForgeKind = "forge"
	maxOutput    = 64 << 10
)

// layout makes an item's line from its fields.
type layout struct {
	source string
	parsed *template.Template
}

var functions = template.FuncMap{
	"bold":  func(value any) string { return bold + fmt.Sprint(value) + bold },
	"color": colourByName,
}

var colours = map[string]string{
	"white": "00", "black": "01", "blue": "02", "green": "03", "red": "04", "brown": "05", "purple": "06",
	"orange": "07", "yellow": "08", "teal": "10", "cyan": "11", "pink": "13", "gray": "14", "grey": "14",
}

func colourByName(name string, value any) (string, error) {
	code, known := colours[name]
	if !known {
		return "", fmt.Errorf("%q is not one of %s", name, strings.Join(slices.Sorted(maps.Keys(colours)), ", "))
	}
	return painted(colour+code, fmt.Sprint(value)), nil
}

var (
	action        = regexp.MustCompile(`\{\{.*?\}\}`)
	quoted        = regexp.MustCompile(`"(\\.|[^"\\])*"`)
	fieldName     = regexp.MustCompile(`\.([\pL_]\w*)`)
	colourLiteral = regexp.MustCompile(`\bcolor "(\w*)"`)
)

// MarshalText is for the record of a destination's rules.
func (custom layout) MarshalText() ([]byte, error) { return []byte(custom.source), nil }

// UnmarshalText parses a template and tries it out.
func (custom *layout) UnmarshalText(source []byte) (err error) {
	custom.source = string(source)
	if custom.parsed, err = template.New("").Funcs(functions).Parse(string(source)); err != nil {
		return err
	}
	// A trial run takes only one side of each condition, so names are checked in the text.
	for _, action := range action.FindAllString(custom.parsed.Root.String(), -1) {
		for _, match := range fieldName.FindAllStringSubmatch(quoted.ReplaceAllString(action, ""), -1) {
			if _, exists := reflect.TypeFor[fields]().FieldByName(match[1]); !exists {
				return fmt.Errorf("there is no field %s; there are %s", match[0], fieldNames())
			}
		}
		for _, match := range colourLiteral.FindAllStringSubmatch(action, -1) {
			if _, err := colourByName(match[1], ""); err != nil {
				return err
			}
		}
	}
	sample := fields{Number: 1, Commits: 1, Link: "https://example.org/"}
	for _, field := range sample.texts() {
		*field = strings.Repeat("sample", 10)
	}
	_, err = custom.execute(sample)
	return err
}

func fieldNames() string {
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[fields]()) {
		names = append(names, "."+field.Name)
	}
	return strings.Join(names, " ")
}

type boundedOutput struct{ strings.Builder }

func (output *boundedOutput) Write(data []byte) (int, error) {
	if output.Len()+len(data) > maxOutput {
		return 0, errors.New("its output is far too long")
	}
	return output.Builder.Write(data)
}

func (custom layout) execute(fields fields) (string, error) {
	var output boundedOutput
	err := custom.parsed.Execute(&output, fields)
	return strings.TrimSpace(sayable(output.String())), err
}

// fit draws each of the parts and then the rest. It cuts the longest fields until
// the line fits, which keeps a link whole wherever it stands.
func (custom layout) fit(parts []fields, rest string, fits fits) (string, error) {
	var err error
	line, done := shorten(func(limit int) string {
		lines := make([]string, len(parts))
		err = nil
		for index, fields := range parts {
			for _, field := range fields.texts() {
				*field = cut(*field, limit)
			}
			line, failure := custom.execute(fields)
			lines[index], err = line, errors.Join(err, failure)
		}
		return strings.TrimSpace(strings.Join(lines, separator) + " " + rest)
	}, fits)
	if !done {
		err = errors.New("its line does not fit, however the fields are cut")
	}
	if err != nil {
		return "", err
	}
	return line, nil
}
