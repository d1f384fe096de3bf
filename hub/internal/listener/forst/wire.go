package forst

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
)

type object = map[string]any

// packet is a reply or an event.
type packet struct {
	Type string          `json:"type"`
	Name string          `json:"name"`
	ID   json.RawMessage `json:"id,omitempty"`
	Data any             `json:"data"`
}

func (packet packet) line() []byte {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	// No packet holds anything that JSON cannot.
	_ = encoder.Encode(packet)
	return line.Bytes()
}

func goodbye(data object) []byte { return packet{Type: "event", Name: "goodbye", Data: data}.line() }

func goodbyeFor(cause *router.Error) []byte {
	reason := cause.Code
	if reason == router.BadRequest || reason == router.TooLarge {
		reason = "protocol"
	}
	return goodbye(object{"reason": reason, "message": cause.Message})
}

func formatID(letter rune, id chat.ID) string { return fmt.Sprintf("%c%016X", letter, uint64(id)) }

type user struct {
	ID               string `json:"id"`
	DisplayName      string `json:"displayName"`
	LocalDisplayName string `json:"localDisplayName,omitempty"`
	PingName         string `json:"pingName,omitempty"`
	Account          bool   `json:"account,omitempty"`
	Bot              bool   `json:"bot,omitempty"`
	Host             bool   `json:"host,omitempty"`
	Admin            bool   `json:"admin,omitempty"`
}

func userOf(from chat.User) user {
	shown := user{
		ID: formatID('u', from.ID), DisplayName: from.DisplayName, LocalDisplayName: from.LocalName,
		Account: from.Account, Bot: from.Bot, Host: from.Host, Admin: from.Admin,
	}
	if from.Account {
		shown.PingName = from.Name
	}
	return shown
}

type message struct {
	ID      string `json:"id"`
	Parent  string `json:"parent,omitempty"`
	Author  user   `json:"author"`
	Content string `json:"content"`
	Pinged  []user `json:"pinged"`
	Deleted bool   `json:"deleted,omitempty"`
}

func messageOf(from chat.Message) message {
	shown := message{
		ID: formatID('m', from.ID), Author: userOf(from.Author), Content: from.Content,
		Pinged: listOf(from.Pinged, userOf), Deleted: from.Deleted,
	}
	if from.Parent != 0 {
		shown.Parent = formatID('m', from.Parent)
	}
	return shown
}

// roomEvent has a type in the log, and a room when it is live.
type roomEvent struct {
	Type      chat.Kind `json:"type,omitempty"`
	ID        string    `json:"id"`
	Room      string    `json:"room,omitempty"`
	User      user      `json:"user,omitzero"`
	By        user      `json:"by,omitzero"`
	MessageID string    `json:"messageId,omitempty"`
	Message   message   `json:"message,omitzero"`
}

func eventOf(from chat.Event) roomEvent {
	shown := roomEvent{Type: from.Kind, ID: formatID('e', from.ID)}
	if from.Message == nil {
		shown.User = userOf(from.User)
		return shown
	}
	shown.Message = messageOf(*from.Message)
	if from.Kind != chat.Send {
		shown.By = userOf(from.User)
	}
	if from.Kind == chat.Delete {
		shown.MessageID = shown.Message.ID
	}
	return shown
}

// listOf is never nil, which would be null in JSON.
func listOf[From, To any](items []From, convert func(From) To) []To {
	list := make([]To, len(items))
	for index, item := range items {
		list[index] = convert(item)
	}
	return list
}
