package jstp

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// The codes to which JSTP gives names of its own. The others are HTTP's.
const (
	badDispatch         = 400
	unboundEndpoint     = 406
	notGateway          = 502
	versionNotSupported = 505
)

var messages = map[int]string{
	badDispatch: "Bad Dispatch", unboundEndpoint: "Unbound Endpoint", notGateway: "Not Gateway", versionNotSupported: "JSTP Version Not Supported",
}

var codes = map[string]int{
	router.BadRequest:   badDispatch,
	router.Unauthorized: http.StatusUnauthorized,
	router.Forbidden:    http.StatusForbidden,
	router.NotFound:     http.StatusNotFound,
	router.TooLarge:     http.StatusRequestEntityTooLarge,
	router.TooMany:      http.StatusTooManyRequests,
	router.SlowConsumer: http.StatusTooManyRequests,
	router.Timeout:      http.StatusGatewayTimeout,
	router.Unavailable:  http.StatusServiceUnavailable,
}

type exception struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
	Detail  string `json:"detail"`
}

func (exception *exception) Error() string { return exception.Detail }

func fail(code int, format string, arguments ...any) *exception {
	message, named := messages[code]
	if !named {
		message = http.StatusText(code)
	}
	return &exception{Code: code, Message: message, Detail: fmt.Sprintf(format, arguments...)}
}

func exceptionOf(err error) *exception {
	if found, ok := errors.AsType[*exception](err); ok {
		return found
	}
	refusal := router.AsError(err)
	code, known := codes[refusal.Code]
	if !known {
		code = http.StatusInternalServerError
	}
	return fail(code, "%s", refusal.Message)
}

func now() string { return strconv.FormatInt(time.Now().UnixMilli(), 10) }

// unasked stands in for the request where an exception has none.
func unasked() receipt { return receipt{timestamp: now(), token: "[]"} }

func (receipt receipt) exception(err error) []byte {
	exception := exceptionOf(err)
	line := []byte(opening + `,"timestamp":` + receipt.timestamp + tokenKey + receipt.token)
	if receipt.wantsAnswer() {
		line = receipt.answer(exception.Code)
	}
	return end(withHeader(line, "exception", encode(exception)))
}

// answer has an empty token, or node-jstp would try to answer it in turn.
func (receipt receipt) answer(code int) []byte {
	resource := fmt.Sprintf("[%d,%s,%q]", code, rawjson.AppendString(nil, receipt.transaction), rand.Text())
	return []byte(opening + `,"method":"ANSWER","resource":` + resource + `,"timestamp":` + receipt.timestamp + tokenKey + "[]")
}

// reply carries what a GET asked for.
func (dispatch *dispatch) reply(body []byte) []byte {
	if dispatch.wantsAnswer() {
		return end(withHeader(dispatch.answer(http.StatusOK), "body", body))
	}
	reply := *dispatch
	reply.method, reply.timestamp = put, now()
	return end(withHeader(reply.head(), "body", body))
}

// encode is for strings, numbers, and lists and structs of them, which cannot fail.
func encode(value any) []byte {
	encoded, _ := json.Marshal(value)
	return encoded
}
