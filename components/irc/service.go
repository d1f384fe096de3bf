package irc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

// service is one network, as the kit sees it. Its client reconnects and rejoins by itself, by IRC's own rules.
type service struct {
	networkSettings
	client *client.Client
	logger *slog.Logger
	link   *announce.Link
	status client.Status // only the client's goroutine uses it

	mutex  sync.Mutex
	keys   map[string]string                 // of the channels that the client has been told to join
	askers map[string]string                 // who gave the last command in a channel
	posers *simplelru.LRU[string, time.Time] // who wrote like a relay and is none
}

func newService(network networkSettings, version string) *service {
	service := &service{networkSettings: network, logger: slog.With("network", network.ID), keys: map[string]string{}, askers: map[string]string{}}
	service.posers, _ = simplelru.NewLRU[string, time.Time](posersKept, nil) // it fails only for a size below 1
	config := network.clientConfig()
	config.Version, config.Logger, config.OnStatus, config.OnMessage = version, service.logger, service.report, service.hear
	service.client = client.New(config)
	return service
}

func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	service.link = link
	service.client.Run(ctx)
	return nil
}

func (service *service) report(status client.Status) {
	for name := range service.status.Channels {
		if status.Channels[name] == "" {
			service.link.Trouble(name, nil)
		}
	}
	for name, trouble := range status.Channels {
		if trouble != service.status.Channels[name] {
			service.link.Trouble(name, errors.New(trouble))
		}
	}
	if service.status = status; status.Down != "" {
		service.link.Down(errors.New(status.Down))
	} else {
		service.link.Up()
	}
}

func (service *service) Say(ctx context.Context, message announce.Message) error {
	if message.Reply && service.client.IsChannel(message.To) && !service.client.Inside(message.To) {
		return &plugins.Error{Code: plugins.CodeNotFound, Message: fmt.Sprintf("the bot is not in %s on network %d", message.To, service.ID)}
	}
	speech := client.Speech{Target: message.To, Notice: message.Notice, Urgent: message.Reply}
	_, err := service.client.Say(ctx, speech, []client.Line{func(room int) string { return service.guarded(message, room) }})
	if errors.Is(err, client.ErrUnsayable) {
		return announce.Never(err)
	}
	return err
}

func (*service) Check(channel, key string) error {
	return cmp.Or(client.CheckChannel(channel), client.CheckKey(key))
}

// Join knocks only if the key is new, or the kit gave up the last wait, as it does for an admin who says join.
func (service *service) Join(ctx context.Context, channel, key string) error {
	service.mutex.Lock()
	known, told := service.keys[channel]
	service.keys[channel] = key
	service.mutex.Unlock()
	if !told || known != key {
		service.client.Join(client.Channel{Name: channel, Key: key})
	}
	err := service.client.AwaitJoin(ctx, channel)
	if err != nil {
		service.forget(channel)
	}
	return err
}

func (service *service) Part(_ context.Context, channel string) error {
	service.forget(channel)
	service.client.Part(channel)
	return nil
}

func (service *service) forget(channel string) {
	service.mutex.Lock()
	defer service.mutex.Unlock()
	delete(service.keys, channel)
	delete(service.askers, channel)
}

func (service *service) Present(_ context.Context, channel string, heard announce.Heard) bool {
	return service.client.Present(channel, heard.Sender)
}

func (service *service) same(a, b string) bool {
	return service.client.Fold(a) == service.client.Fold(b)
}
