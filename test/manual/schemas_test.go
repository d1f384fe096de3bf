package manual_test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// validator compiles a schema, closed to unknown fields so that a new one has to be described.
func validator(t *testing.T, name string) func(payload []byte) error {
	t.Helper()
	text := strings.ReplaceAll(read(t, "docs/schemas/"+name+".json"), `"properties":`, `"additionalProperties": false, "properties":`)
	document, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	harness.Must(t, err)
	compiler := jsonschema.NewCompiler()
	harness.Must(t, compiler.AddResource(name, document))
	schema, err := compiler.Compile(name)
	harness.Must(t, err)
	return func(payload []byte) error {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(payload))
		if err != nil {
			return err
		}
		return schema.Validate(value)
	}
}

// fit holds events to a schema, and wants at least so many.
func fit(t *testing.T, name string, least int, events ...harness.Packet) {
	t.Helper()
	if len(events) < least {
		t.Errorf("%d events for %s, want at least %d", len(events), name, least)
	}
	validate := validator(t, name)
	for _, event := range events {
		if err := validate(event.Data); err != nil {
			t.Errorf("%s\n%v", event.Line, err)
		}
	}
}

func TestPayloadExamplesFitAndBrokenOnesDoNot(t *testing.T) {
	page := read(t, "docs/reference/channels.md")
	for _, name := range []string{"commits", "forge", "mailinglist", "notices", "commands", "reply"} {
		match := regexp.MustCompile("(?ims)^## [`#]*" + name + ".*?^```json\n(.*?)^```").FindStringSubmatch(page)
		if match == nil {
			t.Fatalf("found no example of %s", name)
		}
		validate := validator(t, name)
		harness.Must(t, validate([]byte(match[1])))
		for _, broken := range []string{`{}`, `[{}]`, `[]`, strings.Replace(match[1], "{", `{"unknown":1,`, 1)} {
			if validate([]byte(broken)) == nil {
				t.Errorf("%s takes %s", name, broken)
			}
		}
	}
}
