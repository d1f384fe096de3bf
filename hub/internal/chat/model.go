package chat

import (
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// The codes of the refusals that only chat has.
const (
	NotPresent = "not_present"
	NoParent   = "no_parent"
)

// ID names an event, a message, a user or a session. That of an event is its
// time in nanoseconds, and a message has the id of the event that sent it.
type ID uint64

// User is a person or program as others see it. Its JSON is a stored format.
type User struct {
	ID ID `json:"id"`
	// Name is unique among those connected: an account's, a guest's, or name@server.
	Name        string `json:"name"`
	DisplayName string `json:"display_name"`
	LocalName   string `json:"local_name,omitempty"`
	Account     bool   `json:"account,omitempty"`
	Bot         bool   `json:"bot,omitempty"`
	Host        bool   `json:"host,omitempty"`
	Admin       bool   `json:"admin,omitempty"`
}

// Message is something said in a room. Its JSON is a stored format.
type Message struct {
	ID      ID     `json:"id"`
	Parent  ID     `json:"parent,omitempty"`
	Author  User   `json:"author"`
	Content string `json:"content"`
	Pinged  []User `json:"pinged,omitempty"`
	Deleted bool   `json:"deleted,omitempty"`
}

// Room describes a channel that can be chatted in. Meta is never edited.
type Room struct {
	ID       string
	Channel  string
	Name     string
	Meta     map[string]string
	ReadOnly bool
}

// Kind tells events apart.
type Kind string

// The kinds of Event. Act and Meta are not logged.
const (
	Enter  Kind = "enter"
	Exit   Kind = "exit"
	Rename Kind = "user"
	Send   Kind = "send"
	Edit   Kind = "edit"
	Delete Kind = "delete"
	Act    Kind = "act"
	Meta   Kind = "meta"
)

// Event is something that happened in a room. Its JSON is a stored format.
type Event struct {
	ID      ID       `json:"id"`
	Kind    Kind     `json:"kind"`
	User    User     `json:"user"`
	Message *Message `json:"message,omitempty"`

	Time time.Time `json:"-"`
	Room Room      `json:"-"`
	// The rest is known only while the event is live.
	Former    string `json:"-"` // the user's name before a Rename, if it changed
	Departure ID     `json:"-"` // shared by the Exits of a user whose last connection closed
	Extra     []byte `json:"-"` // what the sender's protocol said besides
	Data      []byte `json:"-"` // the payload, if this was a publish on the channel
	Present   []User `json:"-"` // those in the room, if this is a Meta

	encodings map[any][]byte
}

// Encode calls encode once for each format, however many members there are. Call it only inside Peer.Event.
func (event *Event) Encode(format any, encode func() []byte) []byte {
	if event.encodings == nil {
		event.encodings = map[any][]byte{}
	}
	if _, done := event.encodings[format]; !done {
		event.encodings[format] = encode()
	}
	return event.encodings[format]
}

// Peer is a listener's end of a client. Any goroutine may call it. No method may block or call the model.
type Peer interface {
	Event(event *Event)
	// Goodbye says that the session has logged in or out, and the connection must close.
	Goodbye(reason string)
	Drop(reason *router.Error)
}
