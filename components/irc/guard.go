package irc

import (
	"regexp"
	"strings"

	"github.com/fbihub/fbihub/plugins/announce"
)

// invisible is a space without width. People do not see it, and programs do not skip it.
const invisible = "\u200b"

// prefixed matches how bots' commands begin: "!op", ".ban", "@quit".
var prefixed = regexp.MustCompile("^[!@.%$&~`+=?;,:^*/\\\\|>#'-]+ *\\pL")

// guarded marks up a message in room bytes, so that no text can make the bot give another bot a command.
func (service *service) guarded(message announce.Message, room int) string {
	line := markUp(message.Fit(func(spans []announce.Span) bool { return len(markUp(spans)) <= room-len(invisible) }))
	if service.readsAsCommand(message.To, plain(line)) {
		return invisible + line
	}
	return line
}

func markUp(spans []announce.Span) string {
	var line strings.Builder
	for _, span := range spans {
		line.WriteString(span.Codes + span.Text)
	}
	return line.String()
}

// readsAsCommand reports whether a line opens with a prefix, or addresses someone other than the person who asked.
func (service *service) readsAsCommand(target, line string) bool {
	service.mutex.Lock()
	asker := service.askers[target]
	service.mutex.Unlock()
	nick := line[:strings.IndexAny(line+" ", " :,;>")]
	return prefixed.MatchString(line) || (!service.same(nick, asker) && service.client.Present(target, nick))
}
