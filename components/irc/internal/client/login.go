package client

import (
	"encoding/base64"
	"errors"
	"slices"
)

// Method is a way to log in to a network's services.
type Method string

// The methods. The zero value does not log in.
const (
	SASLPlain    Method = "PLAIN"
	SASLExternal Method = "EXTERNAL" // by the certificate in [Config.TLS]
	NickServ     Method = "NickServ"
)

const (
	replySASLSuccess = "903"
	saslChunkBytes   = 400
)

var (
	errNoSASL  = loginFailure("the server does not offer SASL")
	saslErrors = []string{"902", "904", "905", "906"}
)

// Login is how the client proves who it is. It joins nothing until that has worked.
type Login struct {
	Method         Method
	User, Password string
	Service        string // NickServ's nick
}

type loginState struct{ underWay, done, passwordFirst bool }

func (login Login) usesSASL() bool { return login.Method == SASLPlain || login.Method == SASLExternal }

func loginFailure(why string) error { return errors.New("the login failed: " + why) }

// saslChunks returns the encoded credentials, as they are cut for the wire.
func (login Login) saslChunks() (chunks []string) {
	if login.Method != SASLPlain {
		return nil
	}
	encoded := base64.StdEncoding.AppendEncode(nil, []byte("\x00"+login.User+"\x00"+login.Password))
	for chunk := range slices.Chunk(encoded, saslChunkBytes) {
		chunks = append(chunks, string(chunk))
	}
	return chunks
}

func (connection *connection) afterCapabilities() error {
	switch login := connection.client.config.Login; {
	case !login.usesSASL():
		connection.send("CAP END")
	case !connection.capabilities["sasl"]:
		return errNoSASL
	default:
		connection.login.underWay = true
		connection.send("AUTHENTICATE %s", login.Method)
	}
	return nil
}

func (connection *connection) onSASL(message message) error {
	switch {
	case !connection.login.underWay:
	case message.command == "AUTHENTICATE":
		chunks := connection.client.config.Login.saslChunks()
		if len(chunks) == 0 || len(chunks[len(chunks)-1]) == saslChunkBytes {
			chunks = append(chunks, "+") // only a short chunk marks the end
		}
		for _, chunk := range chunks {
			connection.send("AUTHENTICATE %s", chunk)
		}
	case message.command == replySASLSuccess:
		connection.login = loginState{done: true}
		connection.send("CAP END")
	case slices.Contains(saslErrors, message.command):
		return loginFailure(connection.reason(message))
	}
	return nil
}
