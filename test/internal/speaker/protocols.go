package speaker

import (
	"fmt"
	"regexp"
	"strings"
	"sync/atomic"
)

var logins atomic.Int64

func field(packet, name string) string {
	if match := regexp.MustCompile(`"` + name + `":"([^"]*)"`).FindStringSubmatch(packet); match != nil {
		return match[1]
	}
	return ""
}

func ifGranted(granted bool, speaker Speaker) Speaker {
	if !granted {
		return nil
	}
	return speaker
}

type fbi struct{ *Wire }

func newFBI(wire *Wire, user, secret string) Speaker {
	fbi := fbi{wire}
	return ifGranted(user == "" || fbi.do(`{"action":"auth","user":"%s/s%d","secret":%q}`, user, logins.Add(1), secret), fbi)
}

func (fbi fbi) do(format string, arguments ...any) bool {
	answer := fbi.Ask(fmt.Sprintf(format, arguments...)+"\n"+`{"action":"ping"}`, `"pong"`, `"action":"error"`)
	if refused := strings.Contains(answer, `"error"`); refused {
		fbi.until(`"pong"`)
		return false
	}
	return true
}

func (fbi fbi) Subscribe(name string) bool {
	return fbi.do(`{"action":"subscribe","channels":["#%s"]}`, name)
}

func (fbi fbi) Publish(name, text string) bool {
	return fbi.do(`{"action":"publish","target":"#%s","data":{"message":%q}}`, name, text)
}

type jstp struct {
	*Wire
	token string
}

func newJSTP(wire *Wire, user, secret string) Speaker {
	if user == "" {
		return jstp{Wire: wire}
	}
	return ifGranted(jstp{wire, fmt.Sprintf(`"auth:%s:%s"`, user, secret)}.do(`"method":"GET","resource":["$hub","channels"]`), jstp{Wire: wire})
}

// do follows a dispatch with one that always gets 505, since JSTP confirms nothing.
func (jstp jstp) do(headers string) bool {
	answer := jstp.Ask(fmt.Sprintf(`{"protocol":["JSTP","0.4"],"timestamp":%d,"token":[%s],%s}`, logins.Add(1), jstp.token, headers)+"\n"+
		`{"protocol":["JSTP","9"],"timestamp":1,"method":"GET","resource":["a"]}`, `"exception"`)
	if !strings.Contains(answer, `"code":505`) {
		jstp.until(`"code":505`)
		return false
	}
	return true
}

func resource(name string) string { return `["` + strings.ReplaceAll(name, "/", `","`) + `"]` }

func (jstp jstp) Subscribe(name string) bool {
	return jstp.do(`"method":"BIND","endpoint":{"method":"POST","resource":` + resource(name) + `}`)
}

func (jstp jstp) Publish(name, text string) bool {
	return jstp.do(fmt.Sprintf(`"method":"POST","resource":%s,"body":{"message":%q}`, resource(name), text))
}

type bayeux struct {
	*Wire
	id string
}

func newBayeux(wire *Wire, user, secret string) Speaker {
	id := field(wire.Ask(fmt.Sprintf(`[{"channel":"/meta/handshake","version":"1.0","ext":{"authUser":%q,"authToken":%q}}]`, user, secret), "successful"), "clientId")
	return ifGranted(id != "", bayeux{wire, id})
}

func (bayeux bayeux) do(fields string) bool {
	return strings.Contains(bayeux.Ask(fmt.Sprintf(`[{"clientId":%q,%s}]`, bayeux.id, fields), `"successful"`), `"successful":true`)
}

func (bayeux bayeux) Subscribe(name string) bool {
	return bayeux.do(`"channel":"/meta/subscribe","subscription":"/` + name + `"`)
}

func (bayeux bayeux) Publish(name, text string) bool {
	return bayeux.do(fmt.Sprintf(`"channel":"/%s","data":{"message":%q}`, name, text))
}

type forst struct{ *Wire }

func newForst(wire *Wire, user, secret string) Speaker {
	session := field(forst{wire}.do("auth-session-id", `{}`), "sessionId")
	if user == "" {
		return forst{wire}
	}
	if field(forst{wire}.do("login", fmt.Sprintf(`{"email":%q,"password":%q}`, user, secret)), "result") != "success" {
		return nil
	}
	again := forst{wire.redial()}
	again.do("auth-session-id", fmt.Sprintf(`{"sessionId":%q}`, session))
	return again
}

func (forst forst) do(name, data string) string {
	return forst.Ask(fmt.Sprintf(`{"type":"command","name":%q,"data":%s}`, name, data), `"type":"reply"`)
}

func (forst forst) Subscribe(name string) bool {
	return field(forst.do("enter", fmt.Sprintf(`{"room":%q}`, name)), "result") == ""
}

func (forst forst) Publish(name, text string) bool {
	forst.Subscribe(name)
	return field(forst.do("send", fmt.Sprintf(`{"room":%q,"content":%q}`, name, text)), "result") == "success"
}

type tenthbit struct {
	*Wire
	rooms map[string]string
}

func newTenthbit(wire *Wire, user, secret string) Speaker {
	method := `"method":"anonymous"`
	if user != "" {
		method = fmt.Sprintf(`"method":"password","username":%q,"password":%q`, user, secret)
	}
	granted := field(wire.Ask(`{"op":"auth","ex":{`+method+`}}`, `"isack"`, `"op":"error"`), "op") == "auth"
	return ifGranted(granted, tenthbit{wire, map[string]string{}})
}

// do tags a packet, to tell its ack from those of a room that is joined unasked.
func (tenthbit tenthbit) do(op, room, extra string) string {
	tag := fmt.Sprintf(`"tag":"t%d"`, logins.Add(1))
	return tenthbit.Ask(fmt.Sprintf(`{"op":%q,"rm":%q,"ex":{%s%s}}`, op, room, extra, tag), tag, `"op":"error"`)
}

func (tenthbit tenthbit) Subscribe(name string) bool {
	if tenthbit.rooms[name] == "" {
		if answer := tenthbit.do("join", name, ""); field(answer, "op") == "join" {
			tenthbit.rooms[name] = field(answer, "rm")
		}
	}
	return tenthbit.rooms[name] != ""
}

func (tenthbit tenthbit) Publish(name, text string) bool {
	return tenthbit.Subscribe(name) && field(tenthbit.do("act", tenthbit.rooms[name], fmt.Sprintf(`"message":%q,`, text)), "op") == "act"
}
