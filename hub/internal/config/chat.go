package config

import (
	"cmp"
	"encoding/base32"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/settings"
)

// Chat is the [chat] table.
type Chat struct {
	Name        string        `setting:"name"`
	Keep        time.Duration `setting:"keep"`
	DefaultRoom string        `setting:"default_room"`
	Rooms       int           `setting:"rooms"`
	Sessions    int           `setting:"sessions"`
	GuestBytes  settings.Size `setting:"guest_bytes"`
	Rate        int           `setting:"rate"`
}

var defaultChat = Chat{Name: "FBI", Keep: DefaultKeep, DefaultRoom: "#lobby", Rooms: 1000, Sessions: 10_000, GuestBytes: 16 << 20, Rate: 10}

// Forst is the [listen.forst] table.
type Forst struct{}

// Tenthbit is the [listen.tenthbit] table.
type Tenthbit struct {
	Address          string `setting:"address"`
	WebSocketAddress string `setting:"websocket_address"`
	Peers            []Peer `setting:"peers"`
}

// Peer is a server whose users may come in by ticket.
type Peer struct {
	Server  string `setting:"server"`
	Address string `setting:"address"`
	CAFile  string `setting:"ca_file"`
}

func (checker *checker) chat() {
	chat := checker.Chat
	if chat.Keep <= 0 || chat.Rooms <= 0 || chat.Sessions <= 0 || chat.GuestBytes <= 0 || chat.Rate <= 0 {
		checker.fail("chat", "keep, rooms, sessions, guest_bytes and rate must be above 0")
	}
	checker.name("chat.name", router.CheckComponent(chat.Name))
	if chat.DefaultRoom != "" {
		checker.name("chat.default_room", router.CheckChannel(chat.DefaultRoom))
	}
	if checker.Listen.Forst != nil {
		checker.needsHTTP("listen.forst")
	}
	tenthbit := checker.Listen.Tenthbit
	if tenthbit == nil {
		return
	}
	if tenthbit.Address == "" && tenthbit.WebSocketAddress == "" {
		tenthbit.Address = loopback
	}
	tenthbit.Address = checker.address("listen.tenthbit.address", tenthbit.Address, "10817")
	tenthbit.WebSocketAddress = checker.address("listen.tenthbit.websocket_address", tenthbit.WebSocketAddress, "10818")
	for index := range tenthbit.Peers {
		peer, key := &tenthbit.Peers[index], settings.Element("listen.tenthbit.peers", index)
		checker.name(key+".server", router.CheckComponent(peer.Server))
		peer.Address = checker.hostPort(key+".address", cmp.Or(peer.Address, peer.Server), "10817")
		if peer.CAFile != "" {
			peer.CAFile = checker.absolute(peer.CAFile)
		}
	}
}

// factors checks an account's ways in besides its secret, and brings them into their usual form.
func (checker *checker) factors(key string, account *Account) {
	account.TOTPSecret = strings.ToUpper(strings.NewReplacer(" ", "", "=", "").Replace(account.TOTPSecret))
	if _, err := base32.StdEncoding.WithPadding(base32.NoPadding).DecodeString(account.TOTPSecret); err != nil {
		checker.fail(key+".totp_secret", "expected base 32, as an authenticator app takes it")
	}
	for index, fingerprint := range account.Certificates {
		fingerprint = strings.ReplaceAll(strings.TrimPrefix(strings.ToLower(fingerprint), "sha256:"), ":", "")
		if account.Certificates[index] = fingerprint; !sha256Digits.MatchString(fingerprint) {
			checker.fail(settings.Element(key+".certificates", index), "expected a certificate's SHA-256 fingerprint")
		}
	}
}
