package jstp

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

const (
	version    = "0.4"
	opening    = `{"protocol":["JSTP","` + version + `"]`
	authPrefix = "auth:"
)

// The methods. ANSWER is from JSTP 0.5, and real 0.4 clients use it.
const (
	get       = "GET"
	post      = "POST"
	put       = "PUT"
	patch     = "PATCH"
	remove    = "DELETE"
	bind      = "BIND"
	release   = "RELEASE"
	answer    = "ANSWER"
	anyMethod = "*"
)

var methods = []string{get, post, put, patch, remove, bind, release, answer}

// dispatch is a client's message. Only its body points into the packet.
type dispatch struct {
	receipt
	method   string
	resource resource // the endpoint's, for BIND and RELEASE
	selects  string   // the endpoint's method
	hosts    []host
	body     []byte
	outline  rawjson.Outline // of body
	login    string          // the auth element, which is no longer in the token
	failure  []byte          // the exception header
}

// receipt is what a reply needs of its request.
type receipt struct {
	timestamp   string
	token       string // as JSON
	transaction string // the text of the token's first element
	hasReferer  bool
}

// wantsAnswer tells node-jstp 1, whose callbacks fire on nothing but an ANSWER.
func (receipt receipt) wantsAnswer() bool { return receipt.hasReferer && receipt.transaction != "" }

type headers map[string][]byte

func headersOf(object []byte) (found headers, body rawjson.Outline, err error) {
	found = make(headers, 8)
	_, err = rawjson.ScanObject(object, func(name, _, value []byte, outline rawjson.Outline) {
		if key := strings.ToLower(string(name)); key == "body" {
			found[key], body = value, outline
		} else if string(value) != "null" {
			found[key] = value
		}
	})
	return found, body, err
}

// parse returns as much as an exception needs even when it fails.
func parse(packet []byte) (*dispatch, error) {
	dispatch := &dispatch{receipt: receipt{timestamp: now(), token: "[]"}}
	if bytes.IndexByte(packet, '\r') >= 0 {
		// Many line readers would end a line there.
		if compact, err := rawjson.Clean(packet); err == nil {
			packet = compact
		}
	}
	headers, outline, err := headersOf(packet)
	if err != nil {
		return dispatch, fail(badDispatch, "%v", err)
	}
	dispatch.body, dispatch.outline = headers["body"], outline
	dispatch.failure, dispatch.hasReferer = headers["exception"], headers["referer"] != nil
	_, timestampErr := strconv.ParseInt(string(headers["timestamp"]), 10, 64)
	if timestampErr == nil {
		dispatch.timestamp = string(headers["timestamp"])
	}
	tokenErr := dispatch.readToken(headers["token"])
	if err := checkProtocol(headers["protocol"]); err != nil {
		return dispatch, err
	}
	if timestampErr != nil {
		return dispatch, fail(badDispatch, "timestamp must be a whole number of milliseconds")
	}
	if tokenErr != nil {
		return dispatch, tokenErr
	}
	if dispatch.hosts, err = parseHosts(headers["host"]); err != nil {
		return dispatch, err
	}
	return dispatch, dispatch.readSubject(headers)
}

func checkProtocol(header []byte) error {
	var protocol []json.RawMessage
	if json.Unmarshal(header, &protocol) != nil || len(protocol) < 2 || !strings.EqualFold(textOf(protocol[0]), "JSTP") || protocol[1][0] != '"' {
		return fail(badDispatch, `protocol must be ["JSTP",%q]`, version)
	}
	if textOf(protocol[1]) != version {
		return fail(versionNotSupported, "this hub speaks JSTP %s", version)
	}
	return nil
}

func (dispatch *dispatch) readToken(header []byte) error {
	if header == nil {
		return nil
	}
	elements, isArray := rawjson.Elements(header)
	if !isArray || slices.ContainsFunc(elements, isNested) {
		return fail(badDispatch, "token must be a list of strings, numbers, booleans and nulls")
	}
	elements = slices.DeleteFunc(elements, func(element []byte) bool {
		text := textOf(element)
		isLogin := len(text) >= len(authPrefix) && strings.EqualFold(text[:len(authPrefix)], authPrefix)
		if isLogin {
			dispatch.login = text
		}
		return isLogin
	})
	dispatch.token = "[" + string(bytes.Join(elements, []byte(","))) + "]"
	if len(elements) > 0 && string(elements[0]) != "null" {
		dispatch.transaction = textOf(elements[0])
	}
	return nil
}

func (dispatch *dispatch) readSubject(headers headers) (err error) {
	if dispatch.method = strings.ToUpper(textOf(headers["method"])); !slices.Contains(methods, dispatch.method) {
		return fail(badDispatch, "method must be one of %s", strings.Join(methods, ", "))
	}
	if dispatch.subscribes() {
		if headers, _, err = headersOf(headers["endpoint"]); err != nil {
			return fail(badDispatch, "%s needs an endpoint, an object with method and resource", dispatch.method)
		}
		if dispatch.selects = strings.ToUpper(textOf(headers["method"])); dispatch.selects != anyMethod && !slices.Contains(methods, dispatch.selects) {
			return fail(badDispatch, "the endpoint's method must be * or one of %s", strings.Join(methods, ", "))
		}
	} else if headers["endpoint"] != nil {
		return fail(badDispatch, "only BIND and RELEASE take an endpoint")
	}
	dispatch.resource, err = parseResource(headers["resource"])
	return err
}

func (dispatch *dispatch) subscribes() bool {
	return dispatch.method == bind || dispatch.method == release
}

// head writes the headers that peers see, as an object that is not closed yet.
func (dispatch *dispatch) head() []byte {
	subject := `"resource":` + dispatch.resource.json
	if dispatch.subscribes() {
		subject = `"endpoint":{"method":"` + dispatch.selects + `",` + subject + "}"
	}
	return []byte(opening + `,"method":"` + dispatch.method + `",` + subject + `,"timestamp":` + dispatch.timestamp + tokenKey + dispatch.token)
}

// withHeader adds a header whose value is JSON already, unless there is no value.
func withHeader(line []byte, name string, value []byte) []byte {
	if len(value) == 0 {
		return line
	}
	return append(append(append(append(line, `,"`...), name...), `":`...), value...)
}

func end(line []byte) []byte { return append(line, "}\n"...) }

// textOf returns a string's text, and any other value as it was written.
func textOf(value []byte) string {
	if len(value) > 0 && value[0] == '"' {
		return string(rawjson.Unquote(value))
	}
	return string(value)
}

func isNested(value []byte) bool { return value[0] == '[' || value[0] == '{' }
