package forst

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// JavaScript writes half a surrogate pair when it cuts a text, which is no reason to hang up.
var halfPairs = jsontext.AllowInvalidUTF8(true)

var idSyntax = regexp.MustCompile(`^[a-z][0-9A-F]{16}$`)

// command is a packet from a client. Its fields are read one by one, so that extra ones can hold anything.
type command struct {
	name   string
	id     []byte // as it was written, or nil
	fields map[string]jsontext.Value
	err    error // of the first bad field that was read
}

func violation(format string, arguments ...any) error {
	return router.Fatalf(router.BadRequest, format, arguments...)
}

func parse(packet []byte) (*command, error) {
	var envelope, parsed command
	if _, err := rawjson.Clean(packet); err != nil {
		return nil, violation("a packet must be a JSON object: %v", err)
	}
	if json.Unmarshal(packet, &envelope.fields, halfPairs) != nil {
		return nil, violation("a packet must be a JSON object")
	}
	if envelope.text("type") != "command" {
		envelope.fail("type", `"command"`)
	}
	parsed.name = envelope.text("name")
	if envelope.read("id", new(string), "a string") {
		parsed.id = envelope.fields["id"]
	}
	envelope.read("data", &parsed.fields, "an object")
	return &parsed, envelope.err
}

func (command *command) fail(field, want string) {
	if command.err == nil {
		command.err = violation("%s must be %s", field, want)
	}
}

// read reports whether the field is there. Null counts as absent.
func (command *command) read(field string, into any, want string) bool {
	value := command.fields[field]
	if value == nil || value.Kind() == 'n' {
		return false
	}
	if json.Unmarshal(value, into, halfPairs) != nil {
		command.fail(field, want)
	}
	return true
}

func (command *command) text(field string) (text string) {
	if !command.read(field, &text, "a string") {
		command.fail(field, "a string")
	}
	return text
}

func (command *command) optionalText(field string) (text string) {
	command.read(field, &text, "a string")
	return text
}

// channel is the room's name with a # in front, which the client may have put there.
func (command *command) channel() string { return "#" + strings.TrimPrefix(command.text("room"), "#") }

// optionalID takes an id that starts with one of the letters. It is 0 only if absent.
func (command *command) optionalID(field, letters string) chat.ID {
	var text string
	want := letters[:1] + " and 16 upper-case hexadecimal digits"
	if !command.read(field, &text, want) {
		return 0
	}
	if !idSyntax.MatchString(text) || !strings.Contains(letters, text[:1]) {
		command.fail(field, want)
		return 0
	}
	id, _ := strconv.ParseUint(text[1:], 16, 64)
	return chat.ID(max(id, 1))
}

func (command *command) messageID() chat.ID {
	id := command.optionalID("messageId", "m")
	if id == 0 {
		command.fail("messageId", "given")
	}
	return id
}

// page says what to read, in the model's terms.
func (command *command) page(letters string) (before chat.ID, amount int) {
	const want = "a whole number, 0 or more"
	before = command.optionalID("before", letters)
	var number float64
	if command.read("amount", &number, want) && number == 0 {
		// To the model 0 is the default amount, and nothing comes before the first id.
		return 1, 0
	}
	if number < 0 || number != math.Trunc(number) {
		command.fail("amount", want)
	}
	return before, int(min(number, math.MaxInt32))
}
