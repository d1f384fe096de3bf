package bayeux

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const draftVersion = 0.1

var leadingNumber = regexp.MustCompile(`^\d+(\.\d+)?`)

// versionOf reads a number, or a string such as "1.0" or "1.0beta".
func versionOf(value []byte) (version float64, ok bool) {
	version, err := strconv.ParseFloat(string(leadingNumber.Find(bytes.TrimPrefix(value, []byte(`"`)))), 64)
	return version, err == nil
}

func (exchange *exchange) handshake(request *message) reply {
	listener := exchange.listener
	version, versioned := versionOf(request.member("version"))
	draft := versioned && version < 1
	client, err := exchange.greet(request, draft)

	reply, advice := request.answer(err), listener.advice(adviseRetry, 0)
	if isPassing(err) {
		advice = listener.advice(adviseHandshake, pause)
	} else if err != nil {
		advice = listener.advice(adviseNone, 0)
	}
	if draft {
		advice["transport"] = map[string]any{httpPolling: map[string]int64{"interval": pause.Milliseconds()}}
		reply = reply.with("version", draftVersion).with("minimumVersion", draftVersion).with("authSuccessful", err == nil)
	} else {
		reply = reply.with("version", "1.0")
	}
	reply = reply.with("supportedConnectionTypes", connectionTypes(draft)).with("advice", advice)
	if err != nil {
		return reply
	}
	exchange.socket.carry(client)
	if client.acknowledges {
		reply = reply.with("ext", map[string]bool{"ack": true})
	}
	return reply.with("clientId", client.id)
}

func (exchange *exchange) greet(request *message, draft bool) (*client, error) {
	listener := exchange.listener
	if limit := listener.router.Limits().GuestPacket; exchange.size > limit {
		return nil, tooLarge(limit)
	}
	if err := checkTerms(request, draft); err != nil {
		return nil, err
	}
	client, err := listener.open(exchange.address, request.credentials(), draft, !draft && string(request.member("ext", "ack")) == "true")
	if err != nil {
		return nil, err
	}
	if err := listener.admit(client); err != nil {
		client.session.Close()
		return nil, err
	}
	return client, nil
}

// checkTerms refuses a client that has no version or transport in common with the hub.
func checkTerms(request *message, draft bool) error {
	if _, given := versionOf(request.member("version")); !given {
		return router.Errorf(missingField, "a handshake needs a version")
	}
	if minimum, _ := versionOf(request.member("minimumVersion")); minimum > 1 || draft && minimum > draftVersion {
		return router.Errorf(badVersion, "the hub speaks the versions 0.1 and 1.0")
	}
	var offered []string
	known := func(name string) bool { return slices.Contains(connectionTypes(draft), name) }
	if request.decode(&offered, "supportedConnectionTypes") && len(offered) > 0 && !slices.ContainsFunc(offered, known) {
		return router.Errorf(badConnectionType, "the hub offers none of these connection types")
	}
	return nil
}
