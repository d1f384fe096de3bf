package xmpptest

import (
	"slices"
	"strings"
	"testing"
)

// Chat is a room of Ada's that shows real addresses, with Bob in it.
type Chat struct {
	*Prosody
	Ada, Bob *User
}

// StartChat starts a server for it.
func StartChat(t testing.TB) *Chat {
	t.Helper()
	server := StartProsody(t)
	chat := &Chat{Prosody: server, Ada: server.LogIn("ada"), Bob: server.LogIn("bob")}
	chat.Ada.Join("Ada")
	chat.Ada.Configure("whois", "anyone")
	chat.Bob.Join("Bob")
	return chat
}

// Secrets returns the account's password.
func (*Chat) Secrets() []string { return []string{Password} }

// Shown returns what Ada reads. Styling would take the place of its marks.
func (chat *Chat) Shown() (shown []string) {
	for _, message := range chat.Ada.FromBot() {
		if message.Unstyled == nil {
			message.Body = strings.NewReplacer("*", "", "_", "", "`", "", "~", "").Replace(message.Body)
		}
		shown = append(shown, message.Body)
	}
	return shown
}

// Alerted names the elements by which a message asks for someone's attention.
func (chat *Chat) Alerted() (alerts []string) {
	for _, message := range chat.Ada.FromBot() {
		for _, other := range message.Others {
			if slices.Contains([]string{"reference", "mention", "attention"}, other.XMLName.Local) {
				alerts = append(alerts, other.XMLName.Local)
			}
		}
	}
	return alerts
}

// Say has Ada or Bob write in the room.
func (chat *Chat) Say(admin bool, text string) {
	if admin {
		chat.Ada.Say(text)
	} else {
		chat.Bob.Say(text)
	}
}

// SetDown shuts the gate, or opens it.
func (chat *Chat) SetDown(down bool) { chat.Gate.SetShut(down) }
