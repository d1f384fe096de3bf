package discord

import (
	"context"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net/http"
	"runtime"
	"strings"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
	"golang.org/x/sync/errgroup"
)

const (
	opDispatch       = 0
	opHeartbeat      = 1
	opIdentify       = 2
	opResume         = 6
	opReconnect      = 7
	opInvalidSession = 9
	opHello          = 10
	opAcknowledge    = 11

	intentChannels = 1 << 9
	intentPrivate  = 1 << 12
	intentContent  = 1 << 15

	largestFrame = 4 << 20
)

var (
	errMoved       = errors.New("it asked the bot to reconnect")
	errSessionLost = errors.New("it ended the session")
)

type frame struct {
	Op       int             `json:"op"`
	Data     json.RawMessage `json:"d"`
	Sequence *int64          `json:"s"`
	Event    string          `json:"t"`
}

// listen follows one connection to its end.
func (gateway *gateway) listen(ctx context.Context, address string) error {
	if strings.HasPrefix(gateway.settings.API, "https:") && !strings.HasPrefix(address, "wss:") {
		return errors.New("its address is not encrypted")
	}
	socket, _, err := websocket.Dial(ctx, strings.TrimRight(address, "/")+"/?v=10&encoding=json", &websocket.DialOptions{
		HTTPClient: gateway.http, HTTPHeader: http.Header{"User-Agent": {gateway.userAgent}},
	})
	if err != nil {
		return err
	}
	// A proper goodbye would end the session, which is to be resumed.
	defer func() { _ = socket.CloseNow() }()
	socket.SetReadLimit(largestFrame)
	frames := make(chan frame)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		for {
			var next frame
			if err := wsjson.Read(ctx, socket, &next); err != nil {
				return err
			}
			select {
			case frames <- next:
			case <-ctx.Done():
				return nil
			}
		}
	})
	group.Go(func() error { return gateway.converse(ctx, socket, frames) })
	return group.Wait()
}

func (gateway *gateway) converse(ctx context.Context, socket *websocket.Conn, frames <-chan frame) (err error) {
	// Until the greeting, the first beat is its deadline.
	beat, interval, answered := time.NewTimer(requestTime), requestTime, false
	defer beat.Stop()
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case <-beat.C:
			if !answered {
				return errors.New("it stopped answering")
			}
			answered = false
			beat.Reset(interval)
			send(ctx, socket, opHeartbeat, gateway.sequence)
		case next := <-frames:
			switch next.Op {
			case opHello:
				var hello struct {
					Interval float64 `json:"heartbeat_interval"`
				}
				if json.Unmarshal(next.Data, &hello) != nil || hello.Interval < 1 || hello.Interval > float64(time.Hour.Milliseconds()) {
					return errors.New("its greeting is not Discord's")
				}
				interval, answered = time.Duration(hello.Interval)*time.Millisecond, true
				beat.Reset(rand.N(interval))
				gateway.logIn(ctx, socket)
			case opHeartbeat:
				send(ctx, socket, opHeartbeat, gateway.sequence)
			case opAcknowledge:
				answered = true
			default:
				err = gateway.take(ctx, next)
			}
		}
	}
	return err
}

func (gateway *gateway) logIn(ctx context.Context, socket *websocket.Conn) {
	if gateway.session.ID != "" {
		send(ctx, socket, opResume, map[string]any{"token": gateway.settings.Token, "session_id": gateway.session.ID, "seq": gateway.sequence})
		return
	}
	intents := intentChannels | intentPrivate
	if gateway.wantsContent() {
		intents |= intentContent
	}
	gateway.notBefore = time.Now().Add(identifyInterval)
	send(ctx, socket, opIdentify, map[string]any{
		"token": gateway.settings.Token, "intents": intents,
		"properties": map[string]string{"os": runtime.GOOS, "browser": "fbihub", "device": "fbihub"},
	})
}

func (gateway *gateway) take(ctx context.Context, next frame) error {
	switch {
	case next.Op == opReconnect, next.Op == opInvalidSession && string(next.Data) == "true":
		return errMoved
	case next.Op == opInvalidSession:
		return errSessionLost
	case next.Op != opDispatch:
		return nil
	}
	gateway.sequence = next.Sequence
	switch next.Event {
	case "READY":
		if err := json.Unmarshal(next.Data, &gateway.session); err != nil {
			return errors.Join(errSessionLost, err)
		}
		gateway.ready()
	case "RESUMED":
		gateway.ready()
	case "MESSAGE_CREATE":
		var message incoming
		if json.Unmarshal(next.Data, &message) == nil {
			gateway.hear(ctx, message)
		}
	}
	return nil
}

// send leaves a failure to the reader, who learns the close code, or else to the next heartbeat.
func send(ctx context.Context, socket *websocket.Conn, op int, data any) {
	ctx, cancel := context.WithTimeout(ctx, requestTime)
	defer cancel()
	_ = wsjson.Write(ctx, socket, map[string]any{"op": op, "d": data})
}
