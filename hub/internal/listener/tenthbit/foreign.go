package tenthbit

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/trust"
)

const (
	maxRedemptions = 32
	redeemTimeout  = 10 * time.Second
	maxAnswerBytes = 64 << 10
)

// redeemAtHome asks a peer whose ticket this is. home is the peer's name as the config spells it.
func (listener *Listener) redeemAtHome(ctx context.Context, ticket, server string) (name, home string, err error) {
	index := slices.IndexFunc(listener.peers, func(peer config.Peer) bool { return names.Fold(peer.Server) == names.Fold(server) })
	if index < 0 {
		return "", "", router.Errorf(router.Forbidden, "%.80q is not a peer of this server", server)
	}
	select {
	case listener.redemptions <- struct{}{}:
		defer func() { <-listener.redemptions }()
	default:
		return "", "", router.Errorf(router.TooMany, "too many tickets are being checked; try again")
	}
	peer := listener.peers[index]
	if name, err = listener.ask(ctx, peer, ticket); err != nil && !errors.Is(err, errBadTicket) {
		slog.Warn("cannot redeem a ticket", "server", peer.Server, "error", err)
		err = router.Errorf(router.Unavailable, "%s cannot be asked about the ticket", peer.Server)
	}
	return name, peer.Server, err
}

func (listener *Listener) ask(ctx context.Context, peer config.Peer, ticket string) (string, error) {
	// The file is read each time, so two new hubs can start before they have each other's certificates.
	secure, err := trust.Only(peer.CAFile)
	if err != nil {
		return "", err
	}
	secure.ServerName, secure.NextProtos = peer.Server, []string{alpnPlain}
	ctx, cancel := context.WithTimeout(ctx, redeemTimeout)
	defer cancel()
	link, err := transport.DialTLS(ctx, peer.Address, secure)
	if err != nil {
		return "", err
	}
	defer link.Close()
	defer context.AfterFunc(ctx, link.Abort)()
	question := listener.newPacket("auth", listener.source(), "", extras{}.with("method", "ticket").with("ticket", ticket).with("server", peer.Server))
	_, _ = link.Outbox().Offer(question.line(), maxAnswerBytes)
	var answer answer
	if err = link.Receive(&answer); errors.Is(err, errRedeemed) {
		return answer.name, nil
	}
	return "", err
}

// answer waits for the home server's verdict.
type answer struct{ name string }

func (*answer) PacketLimit() int { return maxAnswerBytes }

func (*answer) Idle() {}

func (answer *answer) Packet(line []byte) error {
	packet, err := parseRequest(line)
	switch {
	case err != nil:
		return err
	case packet.op == "auth":
		answer.name = packet.text("username")
		return errRedeemed
	case packet.op == "error":
		return errBadTicket
	}
	return nil
}
