package web

import (
	"io"
	"net/http"
	"time"
)

const discardTimeout = 5 * time.Second

// DiscardBody reads what is left of a refused body, up to twice the limit. Closing
// over unread input resets the connection, and the sender would never see why.
func DiscardBody(writer http.ResponseWriter, request *http.Request, limit int) {
	if request.Header.Get("Expect") == "" && request.ContentLength <= 2*int64(limit) {
		_ = http.NewResponseController(writer).SetReadDeadline(time.Now().Add(discardTimeout))
		_, _ = io.CopyN(io.Discard, request.Body, 2*int64(limit))
	}
}
