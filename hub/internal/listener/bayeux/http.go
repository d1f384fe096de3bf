package bayeux

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
	"github.com/fbihub/fbihub/internal/web"
)

// throttleDelay slows a draft client that has lost its session, since it retries at once whatever it is advised.
const throttleDelay = 2 * time.Second

var callbackName = regexp.MustCompile(`^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$`)

func (listener *Listener) ServeHTTP(writer http.ResponseWriter, request *http.Request) {
	if strings.EqualFold(request.Header.Get("Upgrade"), "websocket") {
		if link, err := transport.AcceptWebSocket(writer, request, listener.origins()); err == nil {
			listener.serveSocket(link)
		}
		return
	}
	writer.Header().Set("Cache-Control", "no-store")
	writer.Header().Set("X-Content-Type-Options", "nosniff")
	switch {
	case !listener.allowSite(writer.Header(), request):
		http.Error(writer, "this site is not among http.origins", http.StatusForbidden)
	case request.Method == http.MethodOptions:
		writer.WriteHeader(http.StatusNoContent)
	case request.Method == http.MethodGet && request.URL.Query().Get("tunnelInit") == iframe:
		writer.Header().Set("Content-Type", htmlType)
		_, _ = io.WriteString(writer, tunnelInitPage)
	case request.Method == http.MethodGet || request.Method == http.MethodPost:
		if err := listener.serveEnvelope(writer, request); err != nil {
			refusal := router.AsError(err)
			web.DiscardBody(writer, request, listener.router.Limits().Packet)
			http.Error(writer, refusal.Message, errorNumbers[refusal.Code])
		}
	default:
		writer.Header().Set("Allow", allowedMethods)
		http.Error(writer, "Bayeux takes GET and POST", http.StatusMethodNotAllowed)
	}
}

// serveEnvelope returns an error if there is no message to reply to.
func (listener *Listener) serveEnvelope(writer http.ResponseWriter, request *http.Request) error {
	exchange, callback, err := listener.receive(writer, request)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(request.Context())
	defer cancel()
	defer context.AfterFunc(listener.draining, cancel)()
	if exchange.throttle {
		exchange.tunnel = exchange.tunnel || request.Header.Get("Sec-Fetch-Dest") == iframe
		select {
		case <-ctx.Done():
		case <-time.After(throttleDelay):
		}
	}
	if exchange.tunnel && callback == "" {
		serveTunnel(ctx, writer, exchange)
		return nil
	}

	var events [][]byte
	if poll := exchange.poll; poll != nil {
		if poll.wait(ctx); request.Context().Err() != nil {
			poll.leave()
			return nil
		}
		poll.request.reply, events = poll.answer()
	}
	envelope := envelopeOf(slices.Concat(exchange.replies(), events)...)
	if callback == "" {
		writer.Header().Set("Content-Type", "application/json; charset=utf-8")
	} else {
		writer.Header().Set("Content-Type", "text/javascript; charset=utf-8")
		// The comment keeps a client from choosing the first bytes of the response.
		envelope = invocation("/**/"+callback, envelope)
	}
	_, _ = writer.Write(envelope)
	return nil
}

// receive reads a request and runs its messages. The callback is empty unless it is JSONP.
func (listener *Listener) receive(writer http.ResponseWriter, request *http.Request) (_ *exchange, callback string, _ error) {
	body, release, err := listener.readBody(writer, request)
	if err != nil {
		return nil, "", err
	}
	defer release()
	envelope, form := unwrap(body, request.URL.Query())
	if callback = form.Get("jsonp"); !form.Has("jsonp") && request.Method == http.MethodGet {
		callback = "jsonpcallback"
	} else if form.Has("jsonp") && !callbackName.MatchString(callback) {
		return nil, "", router.Errorf(router.BadRequest, "jsonp must be the name of a function")
	}
	var messages []message
	if len(envelope) > 0 {
		messages, err = parse(envelope)
	}
	if err != nil {
		return nil, "", err
	}
	if len(messages) == 0 {
		return nil, "", router.Errorf(router.BadRequest, "send Bayeux messages as a JSON body, or in the form field message")
	}
	exchange := &exchange{listener: listener, address: request.RemoteAddr, size: len(envelope), messages: messages}
	exchange.run()
	return exchange, callback, nil
}
