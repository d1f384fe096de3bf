package slack

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/slack-go/slack"
)

const (
	nameLife    = 10 * time.Minute
	lookupTime  = 5 * time.Second
	mostLookups = 4 // for the names within one command
)

// knownName is the outcome of a lookup. A failure is kept too, so that commands cannot hammer Slack.
type knownName struct {
	name  string
	err   error
	until time.Time
}

func (listener *listener) lookUp(ctx context.Context, id string, ask func(context.Context) (string, error)) (string, error) {
	known, _ := listener.names.Get(id)
	if time.Now().After(known.until) {
		ctx, cancel := context.WithTimeout(ctx, lookupTime)
		defer cancel()
		name, err := ask(ctx)
		life := nameLife
		if err = explain(err); err != nil {
			life = cmp.Or(waitFor(err), usualLimit)
		}
		known = knownName{name: cmp.Or(name, known.name), err: err, until: time.Now().Add(life)}
		listener.names.Add(id, known)
	}
	return known.name, known.err
}

// memberName does with the id where Slack will not tell.
func (listener *listener) memberName(ctx context.Context, id string) string {
	name, _ := listener.lookUp(ctx, id, func(ctx context.Context) (string, error) {
		member, err := listener.api.GetUserInfoContext(ctx, id)
		if err != nil {
			return "", err
		}
		return cmp.Or(member.Profile.DisplayName, member.RealName, member.Name), nil
	})
	return cmp.Or(name, id)
}

// destination returns a channel's name in the config, if it is there. Events have only its id.
func (listener *listener) destination(ctx context.Context, id string) string {
	if name, found := listener.channels[id]; found {
		return name
	}
	name, err := listener.lookUp(ctx, id, func(ctx context.Context) (string, error) {
		channel, err := listener.api.GetConversationInfoContext(ctx, &slack.GetConversationInfoInput{ChannelID: id})
		if err != nil {
			return "", err
		}
		return channel.Name, nil
	})
	if err == nil {
		listener.link.Trouble("", nil)
	} else if strings.Contains(err.Error(), "missing_scope") {
		listener.link.Trouble("", fmt.Errorf("cannot tell in which channel a command was given: %w", err))
	}
	return listener.channels["#"+name]
}
