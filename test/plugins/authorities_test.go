//go:build !darwin

// The verifier of macOS ignores SSL_CERT_FILE.

package plugins_test

import (
	"bufio"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestCAFileReplacesTheSystemsAuthoritiesExceptForMail(t *testing.T) {
	t.Parallel()
	directory := t.TempDir()
	system, named := irctest.NewCertificate(t, directory, "system"), irctest.NewCertificate(t, directory, "named")
	for use, keys := range map[string]string{
		"irc":         `networks = [{ id = 1, address = %q, ca_file = %q, nick = "bot", channels = [{ name = "#dev" }] }]`,
		"gitpoll":     `repos = [{ url = "https://%s/acme/widget", ca_file = %q }]`,
		"xmpp":        "address = %q\nca_file = %q\nuser = 'bot@127.0.0.1'\npassword = 'secret'\nchannels = [{ name = 'dev@rooms.test' }]",
		"mailinglist": "address = %q\nca_file = %q\nuser = 'bot'\npassword = 'secret'\nprojects = { 'dev.lists.test' = 'widget' }",
	} {
		for name, served := range map[string]irctest.Certificate{"system": system, "named": named} {
			t.Run(use+"/"+name, func(t *testing.T) {
				t.Parallel()
				listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
				harness.Must(t, err)
				defer func() { _ = listener.Close() }()
				hub := harness.NewHub(t, fmt.Sprintf("[plugins.tried]\nuse = %q\n", use)+fmt.Sprintf(keys, listener.Addr(), named.Path))
				hub.Environment = []string{"SSL_CERT_FILE=" + system.Path}
				hub.Start()
				err = shakeHands(t, listener, served, use == "xmpp")
				if trusted := name == "named" || use == "mailinglist"; trusted != (err == nil) {
					t.Errorf("the handshake gave %v, and trust should be %t", err, trusted)
				}
			})
		}
	}
}

func shakeHands(t *testing.T, listener *net.TCPListener, served irctest.Certificate, isXMPP bool) error {
	pair, err := tls.LoadX509KeyPair(served.Path, served.KeyPath)
	harness.Must(t, err)
	deadline := time.Now().Add(time.Minute)
	harness.Must(t, listener.SetDeadline(deadline))
	socket, err := listener.Accept()
	harness.Must(t, err)
	defer func() { _ = socket.Close() }()
	harness.Must(t, socket.SetDeadline(deadline))
	if isXMPP {
		const space = ` xmlns="urn:ietf:params:xml:ns:xmpp-tls"`
		_, err = io.WriteString(socket, `<stream:stream xmlns="jabber:client" xmlns:stream="http://etherx.jabber.org/streams" version="1.0" id="1" from="127.0.0.1">`+
			`<stream:features><starttls`+space+`><required/></starttls></stream:features>`)
		harness.Must(t, err)
		for reader, tag := bufio.NewReader(socket), ""; !strings.Contains(tag, "starttls"); {
			tag, err = reader.ReadString('>')
			harness.Must(t, err)
		}
		_, err = io.WriteString(socket, `<proceed`+space+`/>`)
		harness.Must(t, err)
	}
	return tls.Server(socket, &tls.Config{Certificates: []tls.Certificate{pair}}).Handshake()
}
