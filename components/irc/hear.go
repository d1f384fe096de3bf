package irc

import (
	"cmp"
	"context"
	"strings"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins/announce"
	"github.com/fbihub/fbihub/plugins/payload"
)

// plain removes colours and all other control characters.
func plain(text string) string { return strings.TrimSpace(payload.Line{{Text: text}}.String()) }

// hear runs on the client's goroutine, and so leaves look-ups to vouch.
func (service *service) hear(message client.Message) {
	relayed, words := service.unwrap(message)
	if message.FromBot && relayed == "" {
		return
	}
	heard := announce.Heard{
		Channel: message.Channel, Place: cmp.Or(message.Channel, message.Nick), Sender: cmp.Or(relayed, message.Nick), Text: plain(words),
		// A change of nick does not start a budget afresh, and someone beyond a bridge has their own.
		User:  strings.ToLower(message.User + "@" + message.Host + " " + relayed),
		Vouch: func(ctx context.Context) (bool, bool) { return service.vouch(ctx, message, relayed != "") },
	}
	if relayed == "" {
		heard.Aside = message.Nick
	}
	if end := strings.IndexAny(heard.Text, ":,"); end > 0 && service.same(heard.Text[:end], service.client.Nick()) {
		heard.Text, heard.Addressed = heard.Text[end+1:], true
	}
	service.link.Hear(heard)
}

func (service *service) vouch(ctx context.Context, message client.Message, relayed bool) (admin, genuine bool) {
	if relayed && !service.isRelay(ctx, message) {
		return false, false
	}
	service.mutex.Lock()
	// Beyond a bridge anyone can take the name of a bot that is here.
	if service.askers[message.Channel] = message.Nick; relayed {
		service.askers[message.Channel] = ""
	}
	service.mutex.Unlock()
	return !relayed && service.isAdmin(ctx, message), true
}
