package slack

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"github.com/slack-go/slack"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	requestTime = 30 * time.Second
	mostKept    = 4096 // of messages that were heard, and of names
)

type service struct {
	settings settings
	http     *http.Client
	api      *slack.Client
	webhooks map[string]channel // by name
	channels map[string]string  // the names in the config of all others, by id or by "#name"
	started  time.Time

	// Only one listener runs at a time, and these are its own.
	seen  *simplelru.LRU[string, struct{}]
	names *simplelru.LRU[string, knownName]
}

func newService(settings settings) *service {
	service := &service{
		settings: settings, http: web.NewClient(requestTime), started: time.Now(),
		webhooks: map[string]channel{}, channels: map[string]string{},
	}
	service.api = slack.New(settings.Token, slack.OptionAppLevelToken(settings.AppToken),
		slack.OptionAPIURL(strings.TrimRight(settings.API, "/")+"/"), slack.OptionHTTPClient(apiClient{service.http}))
	// These fail only for a size below 1.
	service.seen, _ = simplelru.NewLRU[string, struct{}](mostKept, nil)
	service.names, _ = simplelru.NewLRU[string, knownName](mostKept, nil)
	for _, channel := range settings.Channels {
		if channel.WebhookURL != "" {
			service.webhooks[channel.Name] = channel
		} else {
			service.channels[addressOf(channel.Name)] = channel.Name
		}
	}
	return service
}

// addressOf returns a channel as Slack takes it.
func addressOf(name string) string {
	if isID("CDGUW", name) {
		return name
	}
	return "#" + strings.ToLower(strings.TrimPrefix(name, "#"))
}

// Connect does not return on an error: announcements need no connection, and a webhook needs no token either.
func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	if len(service.webhooks) > 0 {
		link.Up()
	}
	link.Retry(ctx, func() error {
		if service.settings.Token == "" {
			return nil
		}
		err := service.attend(ctx, link)
		if err != nil && ctx.Err() == nil {
			link.Trouble("", err)
			link.Up()
		}
		return verdict(err)
	})
	return nil
}

// attend checks the token, and then takes commands for as long as it can.
func (service *service) attend(ctx context.Context, link *announce.Link) error {
	self, err := service.api.AuthTestContext(ctx)
	if err != nil {
		return fmt.Errorf("checking the token: %w", explain(err))
	}
	if service.settings.AppToken == "" {
		link.Trouble("", nil)
		link.Up()
		return nil
	}
	link.Trouble("", errors.New("connecting to Socket Mode"))
	link.Up()
	listener := &listener{service: service, link: link, self: self.UserID}
	return fmt.Errorf("no commands, since Socket Mode with the app_token failed: %w", explain(listener.listen(ctx)))
}
