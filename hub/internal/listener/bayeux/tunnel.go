package bayeux

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
)

const (
	htmlType       = "text/html; charset=utf-8"
	preamble       = "<!DOCTYPE html>\n<html><head><title>Bayeux tunnel</title></head>"
	tunnelInitPage = preamble + `<body onload="window.parent.cometd.tunnelInit()"></body></html>` + "\n"
	signoff        = "<script>window.parent.cometd.tunnelCollapse();</script></body></html>\n"
)

// padding pushes a block through the buffers of browsers and proxies.
var padding = "</script><br>" + strings.Repeat(" ", 2048) + "\n"

// invocation calls a function with an envelope, in which no text can end a string or a script.
func invocation(function string, envelope []byte) []byte {
	script := bytes.NewBufferString(function + "(")
	json.HTMLEscape(script, bytes.TrimSpace(envelope))
	script.WriteString(");")
	return script.Bytes()
}

// serveTunnel streams a page whose scripts hand messages to the page around it.
func serveTunnel(ctx context.Context, writer http.ResponseWriter, exchange *exchange) {
	writer.Header().Set("Content-Type", htmlType)
	writer.Header().Set("X-Accel-Buffering", "no")
	deliver := func(messages [][]byte) {
		// A failed write ends ctx.
		_, _ = writer.Write(slices.Concat([]byte("<script>"), invocation("window.parent.cometd.deliver", envelopeOf(messages...)), []byte(padding)))
		_ = http.NewResponseController(writer).Flush()
	}
	_, _ = io.WriteString(writer, preamble+"<body>\n")
	defer func() { _, _ = io.WriteString(writer, signoff) }()
	poll := exchange.poll
	if poll == nil {
		deliver(exchange.replies())
		return
	}
	defer poll.leave()
	deliver(slices.Insert(exchange.replies(), 0, poll.advised(adviseRetry).end()))
	for full := false; !full && poll.wait(ctx); {
		var messages [][]byte
		if messages, full = poll.take(); len(messages) > 0 {
			deliver(messages)
		}
	}
	if poll.client.endedBy() != nil {
		reply, _ := poll.answer()
		deliver([][]byte{reply.end()})
	}
}
