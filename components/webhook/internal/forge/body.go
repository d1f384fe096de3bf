package forge

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/url"
)

// Decode reads the delivery's JSON object into target, from the body itself or
// from the field `payload` of a form.
func (delivery Delivery) Decode(target any) error {
	document, err := delivery.Document()
	if err != nil {
		return err
	}
	err = json.Unmarshal(document, target)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("malformed JSON at byte %d: %w", syntax.Offset, err)
	}
	if !opensObject(document) {
		return errors.New("the payload is not a JSON object")
	}
	// The standard message names Go types, which mean nothing to the sender.
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("field %s cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	return err
}

// Document returns the JSON text, taken out of its form if it came in one.
func (delivery Delivery) Document() ([]byte, error) {
	mediaType, _, _ := mime.ParseMediaType(delivery.Header.Get("Content-Type"))
	// curl calls every body a form unless told otherwise.
	if mediaType != "application/x-www-form-urlencoded" || opensObject(delivery.Body) {
		return delivery.Body, nil
	}
	form, err := url.ParseQuery(string(delivery.Body))
	if err != nil {
		return nil, fmt.Errorf("malformed form: %w", err)
	}
	if !form.Has("payload") {
		return nil, errors.New(`the form has no field "payload"`)
	}
	return []byte(form.Get("payload")), nil
}

func opensObject(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(text, " \t\r\n"), []byte("{"))
}
