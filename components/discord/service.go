package discord

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	requestTime = 30 * time.Second
	mostCached  = 16384 // more than two routes for each destination
	// Together these stay within Discord's 50 requests in a second.
	requestRate, requestBurst = 40, 10

	suppressEmbeds        = 1 << 2
	suppressNotifications = 1 << 12
)

type service struct {
	settings  settings
	userAgent string
	http      *http.Client
	webhooks  map[string]*url.URL // by the destination's name
	link      atomic.Pointer[announce.Link]
	pace      *rate.Limiter
	closures  *lru.Cache[string, closure] // by route
	names     sync.Map                    // of destinations, by their channel's id
}

func newService(settings settings, version string) *service {
	closures, _ := lru.New[string, closure](mostCached) // only a size of 0 fails
	return &service{
		settings: settings, http: web.NewClient(requestTime), webhooks: map[string]*url.URL{},
		pace: rate.NewLimiter(requestRate, requestBurst), closures: closures,
		// Discord may block a request that names its sender in another form.
		userAgent: "DiscordBot (https://github.com/fbihub/fbihub, " + version + ")",
	}
}

// Connect is up at once, since announcements do not go by the gateway.
func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	service.link.Store(link)
	if service.settings.Token == "" {
		link.Up()
		<-ctx.Done()
		return nil
	}
	link.Trouble("", errors.New("connecting to the gateway"))
	link.Up()
	gateway := newGateway(service, link)
	link.Retry(ctx, func() error { return gateway.attend(ctx) })
	return nil
}

type outgoing struct {
	Content         string `json:"content"`
	Flags           int    `json:"flags"`
	AllowedMentions struct {
		Parse [0]string `json:"parse"`
	} `json:"allowed_mentions"`
	Nonce        string `json:"nonce,omitempty"`
	EnforceNonce bool   `json:"enforce_nonce,omitempty"`
}

func (service *service) Say(ctx context.Context, message announce.Message) error {
	body := outgoing{Content: markUp(message.Fit(fits)), Flags: suppressEmbeds}
	if message.Notice {
		body.Flags |= suppressNotifications
	}
	if webhook := service.webhooks[message.To]; webhook != nil {
		return service.call(ctx, webhookRoute(http.MethodPost, *webhook), body, nil)
	}
	body.Nonce, body.EnforceNonce = message.ID, true
	return service.call(ctx, service.botRoute(http.MethodPost, "/channels/"+url.PathEscape(message.To)+"/messages"), body, nil)
}

func (service *service) Check(channel, key string) error {
	_, hasWebhook := service.webhooks[channel]
	switch {
	case key != "":
		return errors.New("a Discord channel has no key")
	case hasWebhook:
		return nil
	case service.settings.Token == "":
		return errors.New("the channel needs a webhook_url, or the plugin a token")
	case !isID(channel):
		return errors.New(`expected a channel's id, such as "41771983423143937"; any other name needs a webhook_url`)
	}
	return nil
}

// Join only looks at the channel, so that a wrong one shows before there is anything to say.
func (service *service) Join(ctx context.Context, channel, _ string) error {
	if webhook := service.webhooks[channel]; webhook != nil {
		return service.joinWebhook(ctx, channel, *webhook)
	}
	found, err := service.lookUp(ctx, channel)
	if err != nil {
		return err
	}
	if found.Type == typeCategory || found.Type == typeForum || found.Type == typeMedia {
		return announce.Later(afterFinal, errors.New("a category or a forum takes no messages; name a channel or a post in it"))
	}
	service.names.Store(channel, channel)
	return nil
}

func (service *service) joinWebhook(ctx context.Context, channel string, address url.URL) error {
	var webhook struct {
		Channel string `json:"channel_id"`
	}
	thread := address.Query().Get("thread_id")
	address.RawQuery = ""
	if err := service.call(ctx, webhookRoute(http.MethodGet, address), nil, &webhook); err != nil {
		return err
	}
	service.names.LoadOrStore(cmp.Or(thread, webhook.Channel), channel)
	return nil
}

func (service *service) Part(_ context.Context, channel string) error {
	for id := range service.names.Range {
		service.names.CompareAndDelete(id, channel)
	}
	return nil
}

// Present is false, since who can read a channel follows from roles that the bot does not track.
func (*service) Present(context.Context, string, announce.Heard) bool { return false }
