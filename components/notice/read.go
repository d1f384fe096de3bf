package notice

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

var (
	errUnknownJSON = errors.New(`the JSON has no "message", "text", "blocks", "attachments" or "alerts"; any other needs a template in the hub's config`)
	errNoAlerts    = errors.New(`the body is not from Alertmanager: it must be a JSON object with "status" and "alerts"`)
)

// reader tells a body's format, and reads it.
type reader struct {
	onlyAlerts bool
	wording    wording
}

// reading is what a body says.
type reading struct {
	notice        payload.Notice
	alerts        *alertGroup
	fromSlackTool bool
}

func (reader reader) read(contentType string, body []byte) (reading, error) {
	result, err := reader.readBody(contentType, body)
	if err != nil {
		return reading{}, err
	}
	if reader.onlyAlerts && result.alerts == nil {
		return reading{}, errNoAlerts
	}
	if result.notice.Message = tidy(result.notice.Message); (payload.Notice{Source: "any", Message: result.notice.Message}).Lines() == nil {
		return reading{}, errors.New("the message is empty")
	}
	return result, nil
}

// readBody goes by the body more than by its type: curl calls everything a form, and fetch calls everything text.
func (reader reader) readBody(contentType string, body []byte) (reading, error) {
	mediaType, parameters, _ := mime.ParseMediaType(contentType)
	if mediaType == "multipart/form-data" {
		fields, err := multipartFields(body, parameters["boundary"])
		if err != nil {
			return reading{}, fmt.Errorf("malformed form: %w", err)
		}
		return reader.readForm(fields, "")
	}
	text, err := decodeText(body, parameters["charset"])
	if err != nil {
		return reading{}, err
	}
	text = strings.TrimSpace(text)
	asText := reading{notice: payload.Notice{Message: text}}
	switch {
	case text == "":
		return reading{}, errors.New("the body is empty")
	case strings.HasSuffix(mediaType, "json"):
		return reader.readJSON(text)
	case mediaType == "text/plain":
		if result, err := reader.readJSON(text); err == nil && looksLikeJSON(text) {
			return result, nil
		}
		return asText, nil
	case looksLikeJSON(text):
		return reader.readJSON(text)
	}
	if fields := formFields(text); fields.Has("message") || fields.Has("payload") {
		return reader.readForm(fields, parameters["charset"])
	}
	return asText, nil
}

// looksLikeJSON lets "[prod] is up" and "{name} is up" be text, but not an object with a slip in it.
func looksLikeJSON(text string) bool {
	rest := strings.TrimSpace(text[1:])
	switch text[0] {
	case '{':
		return rest == "" || strings.ContainsAny(rest[:1], `"'}`)
	case '[':
		return strings.HasPrefix(rest, "{") && json.Valid([]byte(text))
	}
	return false
}

// readJSON prefers the table's template, since other tools' JSON may happen to have a "message" or a "text".
func (reader reader) readJSON(text string) (reading, error) {
	if err := decodeJSON(text, new(json.RawMessage)); err != nil {
		return reading{}, err
	}
	known, err := reader.readKnownJSON(text)
	if reader.wording.lenient == nil || (reader.onlyAlerts && err != nil) {
		return known, err
	}
	message, failure := reader.wording.render(text)
	switch {
	case failure == nil && known.alerts != nil:
		known.notice.Message = message
		return known, nil
	case failure == nil:
		return reading{notice: payload.Notice{Message: message}, fromSlackTool: known.fromSlackTool}, nil
	case errors.Is(err, errUnknownJSON):
		return reading{}, failure
	}
	return known, err
}

func (reader reader) readKnownJSON(text string) (reading, error) {
	var has struct{ Alerts, Status, Message, Text, Blocks, Attachments any }
	_ = json.Unmarshal([]byte(text), &has) // what is no object has none of them
	switch {
	case has.Alerts != nil && has.Status != nil: // first, since Grafana sends a message too
		return readAlerts(text)
	case reader.onlyAlerts:
		return reading{}, errNoAlerts
	case has.Message != nil:
		var fields ownFields
		if err := decodeJSON(text, &fields); err != nil {
			return reading{}, err
		}
		return fields.read()
	case has.Text != nil || has.Blocks != nil || has.Attachments != nil:
		return readSlack(text)
	}
	return reading{}, errUnknownJSON
}

// ownFields are those of a notice that a sender may set. With "formatted" it could pose as another source.
type ownFields struct {
	Message, URL, Level, Owner, Project string
	To                                  oneOrMore
}

func (fields ownFields) read() (reading, error) {
	notice := payload.Notice{
		Message: fields.Message, URL: link(fields.URL), Level: strings.ToLower(strings.TrimSpace(fields.Level)),
		Owner: fields.Owner, Project: fields.Project, To: fields.To,
	}
	if notice.URL == nil && strings.TrimSpace(fields.URL) != "" {
		return reading{}, errors.New("url must be an http or https address")
	}
	switch cmp.Or(notice.Level, payload.LevelInfo) {
	case payload.LevelInfo, payload.LevelOK, payload.LevelWarning, payload.LevelError:
		return reading{notice: notice}, nil
	}
	return reading{}, errors.New("level must be info, ok, warning or error")
}

// oneOrMore is a list of names, or a lone one.
type oneOrMore []string

func (list *oneOrMore) UnmarshalJSON(data []byte) error {
	var one string
	if json.Unmarshal(data, &one) != nil {
		return json.Unmarshal(data, (*[]string)(list))
	}
	if one != "" {
		*list = []string{one}
	}
	return nil
}

// decodeJSON words its errors for a sender, to whom Go's types mean nothing.
func decodeJSON(text string, target any) error {
	err := json.Unmarshal([]byte(text), target)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("malformed JSON at byte %d: %w", syntax.Offset, err)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("field %s cannot be a JSON %s", strings.ToLower(mismatch.Field), mismatch.Value)
	}
	return err
}
