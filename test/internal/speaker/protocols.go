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

func newTag(key string) string { return fmt.Sprintf(`%q:"t%d"`, key, logins.Add(1)) }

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
	seen := len(fbi.unseen)
	fbi.Ask(fmt.Sprintf(format, arguments...)+"\n"+`{"action":"ping"}`, `"pong"`)
	return !strings.Contains(strings.Join(fbi.unseen[seen:], ""), `"action":"error"`)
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
	seen := len(jstp.unseen)
	jstp.Ask(fmt.Sprintf(`{"protocol":["JSTP","0.4"],"timestamp":%d,"token":[%s],%s}`, logins.Add(1), jstp.token, headers)+"\n"+
		`{"protocol":["JSTP","9"],"timestamp":1,"method":"GET","resource":["a"]}`, `"code":505`)
	return strings.Count(strings.Join(jstp.unseen[seen:], ""), `"exception"`) == 1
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
	tag := newTag("id")
	return strings.Contains(bayeux.Ask(fmt.Sprintf(`[{"clientId":%q,%s,%s}]`, bayeux.id, tag, fields), tag), `"successful":true`)
}

func (bayeux bayeux) Send(packets string) {
	bayeux.Wire.Send(strings.ReplaceAll(packets, "ID", `"clientId":"`+bayeux.id+`"`))
}

func (bayeux bayeux) HangUp() {
	bayeux.do(`"channel":"/meta/disconnect"`)
	bayeux.Wire.HangUp()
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
	tag := newTag("id")
	return forst.Ask(fmt.Sprintf(`{"type":"command",%s,"name":%q,"data":%s}`, tag, name, data), tag)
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
	tag := newTag("tag")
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
