package xmpp

import (
	"context"
	"encoding/xml"
	"net"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
	"mellium.im/xmpp/jid"

	"github.com/fbihub/fbihub/internal/trust"
)

func TestBadSettingsAreNamed(t *testing.T) {
	service := &service{settings: settings{
		User: "fbi@example.org/desk", Address: "example.org", CAFile: "xmpp.go", Nick: " ", Admins: []string{"room@example.org/Ada", "Ada"},
	}}
	err := service.prepare()
	for _, want := range []string{"without a resource", "password is required", "a host and a port", "no PEM", "1 to 100 bytes", `/Ada"`, `"Ada"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
	for _, name := range []string{"#widget", "rooms.example.org", "a@rooms.example.org/FBI", "xmpp:a@rooms.example.org?join"} {
		if service.Check(name, "") == nil {
			t.Errorf("%q passes for a room", name)
		}
	}
}

// Not every server puts its own attribute last.
func TestASenderCannotOverrideItsAddress(t *testing.T) {
	got, err := read(xml.NewDecoder(strings.NewReader(`<message from="bob@example.org" xmlns:x="urn:x" x:from="ada@example.org"/>`)))
	if err != nil || got.From != "bob@example.org" {
		t.Fatalf("got %+v, %v", got, err)
	}
}

func TestTheServerIsFoundBySRVAndMustProveTheAccountsDomain(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	port := netip.MustParseAddrPort(listener.Addr().String()).Port()
	service := &service{secure: trust.System(), account: jid.MustParse("fbi@chat.test"), resolver: &net.Resolver{
		PreferGo: true,
		Dial: func(context.Context, string, string) (net.Conn, error) {
			near, far := net.Pipe()
			go answerDNS(far, port)
			return near, nil
		},
	}}
	socket, config, err := service.dial(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socket.Close() }()
	if socket.RemoteAddr().String() != listener.Addr().String() || config.ServerName != "chat.test" {
		t.Errorf("it reached %v, and wants a certificate for %s", socket.RemoteAddr(), config.ServerName)
	}
}

// answerDNS answers one query, in the framing of TCP. The domain says that it has no direct TLS.
func answerDNS(socket net.Conn, port uint16) {
	defer func() { _ = socket.Close() }()
	var message dnsmessage.Message
	query := make([]byte, 1024)
	if size, err := socket.Read(query); err != nil || message.Unpack(query[2:size]) != nil {
		return
	}
	asked := message.Questions[0]
	record := map[string]dnsmessage.ResourceBody{
		"TypeSRV _xmpps-client._tcp.chat.test.": &dnsmessage.SRVResource{Target: dnsmessage.MustNewName(".")},
		"TypeSRV _xmpp-client._tcp.chat.test.":  &dnsmessage.SRVResource{Target: dnsmessage.MustNewName("host.test."), Port: port},
		"TypeA host.test.":                      &dnsmessage.AResource{A: [4]byte{127, 0, 0, 1}},
	}[asked.Type.String()+" "+asked.Name.String()]
	if message.Response, message.Authoritative = true, true; record != nil {
		message.Answers = []dnsmessage.Resource{{Header: dnsmessage.ResourceHeader{Name: asked.Name, Class: asked.Class}, Body: record}}
	}
	if answer, err := message.Pack(); err == nil {
		_, _ = socket.Write(append([]byte{0, byte(len(answer))}, answer...))
	}
}
