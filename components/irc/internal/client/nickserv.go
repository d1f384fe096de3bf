package client

import (
	"regexp"
	"strings"
)

const replyLoggedIn = "900"

var (
	// Not every server sends 900, so the words of the common services count too.
	nickServAccepts = regexp.MustCompile(`(?i)^(password accepted|you are (now|already|suc+essfully) (identified|logged in|recognized))`)
	nickServRefuses = regexp.MustCompile(`(?i)invalid password|(password|identify) (is )?(incorrect|failed)|` +
		`is not a registered|nick(name)? \S+ (is not|isn't) registered`)
)

// wantsPasswordFirst knows OFTC by its servers' names. Atheme and Anope take the account first.
func wantsPasswordFirst(server string) bool {
	return strings.HasSuffix(lowerASCII(server), ".oftc.net")
}

// identify names the account, so that it works under a fallback nick too.
func (connection *connection) identify(passwordFirst bool) {
	login := connection.client.config.Login
	connection.login = loginState{underWay: true, passwordFirst: passwordFirst}
	if passwordFirst {
		connection.send("PRIVMSG %s :IDENTIFY %s %s", login.Service, login.Password, login.User)
	} else {
		connection.send("PRIVMSG %s :IDENTIFY %s %s", login.Service, login.User, login.Password)
	}
}

func (connection *connection) onNickServ(message message) error {
	service := connection.client.config.Login.Service
	fromService := message.command == "NOTICE" && connection.same(message.nick(), service)
	refused := fromService && nickServRefuses.MatchString(message.last())
	switch {
	case message.command == replyLoggedIn, fromService && nickServAccepts.MatchString(message.last()):
		connection.login = loginState{done: true}
		connection.becomeReady()
	case refused && !connection.login.passwordFirst && connection.tookPasswordForNick(message.last()):
		connection.identify(true)
	case refused, message.isError() && connection.same(message.parameter(1), service):
		return loginFailure(service + ": " + connection.reason(message))
	}
	return nil
}

// tookPasswordForNick knows OFTC's services by their refusal. Trying the other
// order after just any refusal would put the password in other services' logs.
func (connection *connection) tookPasswordForNick(refusal string) bool {
	password := regexp.QuoteMeta(strings.ToValidUTF8(connection.client.config.Login.Password, "\ufffd"))
	return regexp.MustCompile(`(?i)^identify failed|nick(name)? \W?` + password + `\W? `).MatchString(refusal)
}
