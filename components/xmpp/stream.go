package xmpp

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"mellium.im/xmpp/stream"
)

const (
	answerTime = 20 * time.Second
	// Servers pass on far less, but escaping can make a stanza six times as long.
	largestIncoming = 4 << 20
	// streamHeader stands for the one that the library has read.
	streamHeader = `<stream:stream xmlns="jabber:client" xmlns:stream="` + stream.NS + `">`
)

var (
	errNoAnswer = fmt.Errorf("no answer in %v", answerTime)
	errClosed   = errors.New("the server closed the connection")
)

// question names the answer that someone waits for. A presence has no id to go by.
type question struct{ name, peer, id string }

func newQuestion(name, address, id string) question {
	if name == "presence" {
		id = ""
	}
	bare, _ := split(address)
	return question{name, canonical(bare), id}
}

// listen reads until the connection is lost. The library's own loop would end it at a stranger's
// word: for an address that it cannot parse, or an element of the stream's namespace inside a message.
func (connection *connection) listen(ctx context.Context) error {
	limited := &io.LimitedReader{R: connection.session.Conn()}
	decoder := xml.NewDecoder(io.MultiReader(strings.NewReader(streamHeader), limited))
	for {
		limited.N = largestIncoming
		next, err := read(decoder)
		if _, malformed := errors.AsType[*xml.SyntaxError](err); malformed && limited.N == 0 {
			return errors.New("the server sent a stanza of more than 4 MiB")
		} else if malformed && strings.Contains(err.Error(), "unexpected EOF") {
			return errClosed
		} else if err != nil {
			return err
		}
		switch next.XMLName.Local {
		case "message":
			connection.noteMessage(next)
		case "presence":
			connection.notePresence(ctx, next)
		case "iq":
			connection.noteQuery(ctx, next)
		}
	}
}

func read(decoder *xml.Decoder) (*stanza, error) {
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.EndElement:
			return nil, errClosed
		case xml.StartElement:
			if token.Name == (xml.Name{Space: stream.NS, Local: "error"}) {
				cause := &refusal{}
				return nil, fmt.Errorf("%w: %w", errClosed, cmp.Or(decoder.DecodeElement(cause, &token), error(cause)))
			} else if token.Name.Space == stream.NS {
				continue
			}
			// The decoder would take a sender's own x:from for the from that the server vouches for.
			token.Attr = slices.DeleteFunc(token.Attr, func(attribute xml.Attr) bool { return attribute.Name.Space != "" })
			var next stanza
			err := decoder.DecodeElement(&next, &token)
			return &next, err
		}
	}
}

// send ends the connection if it fails, since half a stanza cannot be taken back.
func (connection *connection) send(ctx context.Context, outgoing *stanza) error {
	stuck := time.AfterFunc(answerTime, func() { connection.end(errors.New("the server has stopped reading")) })
	defer stuck.Stop()
	err := connection.session.Encode(context.WithoutCancel(ctx), outgoing)
	if err != nil {
		connection.end(err)
	}
	return err
}

// ask sends a stanza and waits for its answer. One of the type "error" comes as a [*refusal].
func (connection *connection) ask(ctx context.Context, outgoing *stanza) error {
	asked, answers := newQuestion(outgoing.XMLName.Local, outgoing.To, outgoing.ID), make(chan *stanza, 1)
	connection.mutex.Lock()
	connection.waiting[asked] = answers
	connection.mutex.Unlock()
	defer func() {
		connection.mutex.Lock()
		defer connection.mutex.Unlock()
		delete(connection.waiting, asked)
	}()
	if err := connection.send(ctx, outgoing); err != nil {
		return err
	}
	var err error
	select {
	case answer := <-answers:
		return answer.verdict()
	case <-time.After(answerTime):
		err = errNoAnswer
	case <-connection.ended:
		err = errNotConnected
	case <-ctx.Done():
		err = ctx.Err()
	}
	// An answer that came just before the end still counts.
	if len(answers) > 0 {
		return (<-answers).verdict()
	}
	return err
}

func (answer *stanza) verdict() error {
	if answer.Type != "error" {
		return nil
	}
	return cmp.Or(answer.Error, &refusal{})
}

// answer hands a stanza to whoever waits for it. The caller holds the mutex.
func (connection *connection) answer(id string, incoming *stanza) {
	select {
	case connection.waiting[newQuestion(incoming.XMLName.Local, incoming.From, id)] <- incoming:
	default:
	}
}
