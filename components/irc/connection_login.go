package irc

import (
	"cmp"
	"strings"
	"unicode"

	"github.com/fbihub/fbihub/components/irc/internal/client"
)

type saslSettings struct {
	Mechanism string `setting:"mechanism"`
	User      string `setting:"user"`
	Password  string `setting:"password"`
}

type nickServSettings struct {
	Service  string `setting:"service"`
	User     string `setting:"user"`
	Password string `setting:"password"`
}

func (connection connectionSettings) login() client.Login {
	if sasl := connection.SASL; sasl != nil {
		method := cmp.Or(client.Method(strings.ToUpper(sasl.Mechanism)), client.SASLPlain)
		return client.Login{Method: method, User: cmp.Or(sasl.User, connection.Nick), Password: sasl.Password}
	}
	if nickServ := connection.NickServ; nickServ != nil {
		return client.Login{
			Method: client.NickServ, Service: cmp.Or(nickServ.Service, "NickServ"),
			User: cmp.Or(nickServ.User, connection.Nick), Password: nickServ.Password,
		}
	}
	return client.Login{}
}

func (connection connectionSettings) checkLogin(key string, problems *problems) {
	switch login := connection.login(); {
	case connection.SASL != nil && connection.NickServ != nil:
		problems.add(key+".nickserv", "log in with either sasl or nickserv; sasl is the safer")
	case login.Method == client.NickServ:
		checkText(key+".nickserv.password", login.Password, problems)
		if err := client.CheckNick(login.Service); err != nil {
			problems.add(key+".nickserv.service", "%v", err)
		}
		if user := connection.NickServ.User; user != "" && client.CheckNick(user) != nil {
			problems.add(key+".nickserv.user", "expected the registered nick of the account")
		}
	case login.Method == client.SASLPlain:
		checkText(key+".sasl.password", login.Password, problems)
		if user := connection.SASL.User; user != "" {
			checkText(key+".sasl.user", user, problems)
		}
	case login.Method == client.SASLExternal:
		if connection.Cert == "" {
			problems.add(key+".cert", "SASL EXTERNAL needs a client certificate")
		}
		if connection.SASL.User+login.Password != "" {
			problems.add(key+".sasl", "EXTERNAL takes no user or password: the certificate names the account")
		}
	case connection.SASL != nil:
		problems.add(key+".sasl.mechanism", `expected "plain" or "external"`)
	}
}

// checkText wants text that fits in an IRC line. It never quotes it, since it may be a secret.
func checkText(key, text string, problems *problems) {
	const longest = 400
	if text == "" || len(text) > longest || strings.ContainsFunc(text, unicode.IsControl) {
		problems.add(key, "expected 1 to %d bytes, with no line break or other control character", longest)
	}
}
