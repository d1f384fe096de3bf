package bayeux

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/spelling"
)

const (
	metaHandshake   = "/meta/handshake"
	metaConnect     = "/meta/connect"
	metaReconnect   = "/meta/reconnect"
	metaDisconnect  = "/meta/disconnect"
	metaSubscribe   = "/meta/subscribe"
	metaUnsubscribe = "/meta/unsubscribe"
	metaStatus      = "/meta/status"
	metaPing        = "/meta/ping"
	metaClients     = "/meta/clients/"
	service         = "/service/"
)

// carries is Faye's alphabet, the narrowest among the clients.
func carries(character rune) bool {
	return character >= 'a' && character <= 'z' || character >= 'A' && character <= 'Z' ||
		character >= '0' && character <= '9' || strings.ContainsRune("-_!~()$@", character)
}

func isMeta(name string) bool { return name == "/meta" || strings.HasPrefix(name, "/meta/") }

func isService(name string) bool { return name == "/service" || strings.HasPrefix(name, service) }

// segmentsIn reads a name, and cuts off its last segment if that is a wildcard.
func segmentsIn(name string) (segments []string, wildcard string, err error) {
	rest, rooted := strings.CutPrefix(name, "/")
	segments = strings.Split(rest, "/")
	if last := segments[len(segments)-1]; last == "*" || last == "**" {
		segments, wildcard = segments[:len(segments)-1], last
	}
	for index, segment := range segments {
		if segment == "" || strings.Contains(segment, "*") {
			rooted = false
		}
		segments[index] = spelling.In(segment)
	}
	if !rooted {
		return nil, "", router.Errorf(invalidChannel, "a channel looks like /a/b and only its last segment can be * or **")
	}
	return segments, wildcard, nil
}

func segmentsOut(segments []string) string {
	written := make([]string, len(segments))
	for index, segment := range segments {
		written[index] = spelling.Out(segment, carries)
	}
	return strings.Join(written, "/")
}

// channelOut writes the name of one of the hub's channels.
func channelOut(channel string) string {
	name := "/" + segmentsOut(router.Segments(channel))
	if isMeta(name) || isService(name) {
		return "/" + spelling.Unreserve(name[1:])
	}
	return name
}

// targetOf returns the channel or component that a publish is for.
func targetOf(name string, linked bool) (string, error) {
	hub := ""
	if linked && isService(name) {
		name, hub = spelling.CutHub(name)
	}
	segments, wildcard, err := segmentsIn(name)
	switch {
	case err != nil:
		return "", err
	case wildcard != "":
		return "", router.Errorf(invalidChannel, "a publish cannot go to a wildcard")
	case !isService(name):
		return router.ChannelOf(segments), nil
	}
	component := strings.Join(segments[1:], "/")
	if component == "" || router.IsChannel(component) {
		return "", router.Errorf(invalidChannel, "/service/ must be followed by the name of a component")
	}
	return component + hub, nil
}

// subscription is one name that a client has subscribed to.
type subscription struct {
	patterns []router.Pattern
	// literal is the name without its wildcard, as the client wrote it, and depth counts its segments.
	literal string
	depth   int
}

func newSubscription(name string, draft bool) (subscription, error) {
	segments, wildcard, err := segmentsIn(name)
	if err != nil {
		return subscription{}, err
	}
	made := subscription{literal: strings.TrimSuffix(name, "/"+wildcard), depth: len(segments)}
	if wildcard == "" {
		made.patterns = append(made.patterns, router.Pattern{Segments: segments})
	}
	// In the draft every subscription covers all that lies below it.
	if wildcard != "" || draft {
		below := slices.Concat(segments, []string{router.AnySegment})
		made.patterns = append(made.patterns, router.Pattern{Segments: below, Rest: draft || wildcard == "**"})
	}
	return made, nil
}

func (subscription subscription) channel() string {
	return router.ChannelOf(subscription.patterns[0].Segments[:subscription.depth])
}

// isUnusual reports whether the client wrote the name otherwise than the hub would, as CometD's /a.b.
func (subscription subscription) isUnusual() bool {
	return subscription.depth > 0 && channelOut(subscription.channel()) != subscription.literal
}

// spell writes a channel as the subscription does, if it covers the channel.
func (subscription subscription) spell(segments []string) (string, bool) {
	if !slices.ContainsFunc(subscription.patterns, func(pattern router.Pattern) bool { return pattern.Matches(segments) }) {
		return "", false
	}
	if len(segments) == subscription.depth {
		return subscription.literal, true
	}
	return subscription.literal + "/" + segmentsOut(segments[subscription.depth:]), true
}
