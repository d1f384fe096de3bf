package slack

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"

	"github.com/slack-go/slack"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	// A place in a thread is its channel, this, and the timestamp of the thread's first message.
	threadSeparator = " "
	longestCode     = 80
)

func (service *service) Say(ctx context.Context, message announce.Message) error {
	if channel, found := service.webhooks[message.To]; found {
		return verdict(service.sayByWebhook(ctx, channel, message))
	}
	return verdict(explain(service.sayByToken(ctx, message)))
}

func (service *service) sayByToken(ctx context.Context, message announce.Message) error {
	name, thread, _ := strings.Cut(message.To, threadSeparator)
	spans := message.Fit(fitsSlack)
	options := []slack.MsgOption{
		slack.MsgOptionText(plainText(spans), false), slack.MsgOptionDisableMarkdown(), slack.MsgOptionParse(false),
		slack.MsgOptionDisableLinkUnfurl(), slack.MsgOptionDisableMediaUnfurl(),
	}
	if thread != "" {
		options = append(options, slack.MsgOptionTS(thread))
	}
	_, stamp, err := service.api.PostMessageContext(ctx, addressOf(name), append(options, slack.MsgOptionBlocks(richText(spans)))...)
	// Slack may dislike a link. The plain text says the same.
	if failure, is := errors.AsType[slack.SlackErrorResponse](err); is && strings.Contains(failure.Err, "blocks") {
		_, stamp, err = service.api.PostMessageContext(ctx, addressOf(name), options...)
	}
	if err == nil && stamp == "" {
		return errors.New("the answer is not Slack's")
	}
	return err
}

// post is the body of a request to a webhook.
type post struct {
	Text        string        `json:"text"`
	Blocks      []slack.Block `json:"blocks,omitempty"`
	Markdown    *bool         `json:"mrkdwn,omitempty"`
	UnfurlLinks bool          `json:"unfurl_links"`
	UnfurlMedia bool          `json:"unfurl_media"`
	ParseURLs   *bool         `json:"parseUrls,omitempty"` // Rocket.Chat's word for unfurling
}

func (service *service) sayByWebhook(ctx context.Context, channel channel, message announce.Message) error {
	var body post
	if channel.isSlack() {
		spans := message.Fit(fitsSlack)
		body = post{Text: plainText(spans), Blocks: []slack.Block{richText(defused(spans))}, Markdown: new(false)}
	} else {
		dialect := dialects[channel.Dialect]
		body = post{Text: dialect.markUp(message.Fit(dialect.fits)), ParseURLs: new(false)}
	}
	answer, err := service.post(ctx, channel, body)
	if err == nil && answer.Status == http.StatusBadRequest && body.Blocks != nil {
		body.Blocks = nil
		answer, err = service.post(ctx, channel, body)
	}
	if err != nil {
		return err
	}
	return judge(answer)
}

func (service *service) post(ctx context.Context, channel channel, body post) (web.Answer, error) {
	encoded, err := json.Marshal(body)
	if err != nil {
		return web.Answer{}, err
	}
	return web.Post(ctx, service.http, channel.WebhookURL, nil, encoded)
}

// judge reads a webhook's answer. Slack's is a bare word, and the others have JSON of their own.
func judge(answer web.Answer) error {
	var fields struct {
		ID, Error, Msg string
		OK, Success    *bool
	}
	text := strings.TrimSpace(string(answer.Body))
	if json.Unmarshal(answer.Body, &fields) != nil && len(text) <= longestCode && !strings.ContainsAny(text, " <{/") {
		fields.Error = text
	}
	switch succeeded := cmp.Or(fields.OK, fields.Success); {
	case !answer.OK() || succeeded != nil && !*succeeded:
		return refusalOf(answer, cmp.Or(fields.ID, fields.Error, fields.Msg))
	case strings.HasPrefix(text, "<"):
		// A chat's server answers a mistyped path with its web client.
		return &refusal{cause: "the webhook_url leads to a web page", wait: untilMended}
	}
	return nil
}
