package client

import (
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/time/rate"
)

var services = []string{
	"nickserv", "chanserv", "memoserv", "operserv", "hostserv", "botserv", "saslserv", "infoserv", "groupserv", "histserv", "global",
}

// Message is what a person said, in one of the client's channels or to it alone. All of it is valid UTF-8.
type Message struct {
	Nick, User, Host string
	Channel          string // as it was given to the client; empty in private
	Text             string
	FromBot          bool // the server marks the sender as a bot

	source       string // as the server sent it
	account      string
	accountKnown bool // the server tags everyone who has an account
}

func (connection *connection) onText(message message) {
	nick, userHost, isPerson := strings.Cut(message.source, "!")
	_, replayed := message.tags["batch"]
	if !isPerson || replayed || len(message.parameters) < 2 || !connection.ready() || connection.isSelf(nick) || connection.isService(message) {
		return
	}
	user, host, _ := strings.Cut(userHost, "@")
	_, bot := message.tags["bot"]
	_, draftBot := message.tags["draft/bot"]
	heard := Message{
		Nick: toUTF8(nick), User: toUTF8(user), Host: toUTF8(host), Text: toUTF8(message.last()), FromBot: bot || draftBot,
		source: message.source, account: message.tags["account"], accountKnown: connection.capabilities["account-tag"],
	}
	if channel := connection.findChannel(message.parameter(0)); channel != nil {
		heard.Channel = channel.name
	} else if !connection.isSelf(message.parameter(0)) {
		return
	}
	if query, isCTCP := strings.CutPrefix(heard.Text, "\x01"); isCTCP {
		connection.answerCTCP(nick, strings.TrimSuffix(query, "\x01"))
	} else if onMessage := connection.client.config.OnMessage; onMessage != nil {
		onMessage(heard)
	}
}

func (connection *connection) isService(message message) bool {
	_, tagged := message.tags["inspircd.org/service"]
	// ZNC and its modules speak under nicks such as *status.
	return tagged || strings.HasPrefix(message.source, "*") || slices.Contains(services, lowerASCII(message.nick())) ||
		connection.same(message.nick(), connection.client.config.Login.Service)
}

// toUTF8 reads what is not UTF-8 as Latin-1.
func toUTF8(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	characters := make([]rune, len(text))
	for index := range len(text) {
		characters[index] = rune(text[index])
	}
	return string(characters)
}

// newCTCPLimiter leaves most of the pace to real work, however many people ask.
func newCTCPLimiter(pace time.Duration) *rate.Limiter {
	return rate.NewLimiter(rate.Every(5*max(pace, time.Second)), 3)
}

func (connection *connection) answerCTCP(nick, query string) {
	const longestEcho, mostChores = 80, 8
	switch verb, _, _ := strings.Cut(query, " "); {
	case strings.EqualFold(verb, "VERSION"):
		query = "VERSION " + connection.client.config.Version
	case !strings.EqualFold(verb, "PING"), len(query) > longestEcho, strings.ContainsFunc(query, unicode.IsControl):
		return
	}
	if connection.client.dialect().couldBeNick(nick) && len(connection.chores) < mostChores && connection.ctcpLimiter.Allow() {
		connection.chores = append(connection.chores, "NOTICE "+nick+" :\x01"+query+"\x01")
	}
}
