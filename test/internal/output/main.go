// Output is a plugin on the announce kit whose chat is a test's HTTP server.
// It posts each join and message there, and the answer is its verdict.
package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

type output struct {
	URL      string             `setting:"url"`
	Channels []announce.Channel `setting:"channels"`
	link     *announce.Link
}

func main() {
	plugins.Serve(announce.Plugin(func(config plugins.Config) ([]announce.Network, error) {
		output := &output{}
		err := config.Decode(output)
		return []announce.Network{{Service: output, Channels: output.Channels}}, err
	}))
}

func (output *output) Connect(ctx context.Context, link *announce.Link) error {
	output.link = link
	link.Up()
	<-ctx.Done()
	return nil
}

func (output *output) Say(ctx context.Context, message announce.Message) error {
	var text string
	for _, span := range message.Fit(func([]announce.Span) bool { return true }) {
		text += span.Text
	}
	return output.post(ctx, url.Values{"to": {message.To}, "id": {message.ID}, "text": {text}})
}

func (output *output) Join(ctx context.Context, channel, _ string) error {
	return output.post(ctx, url.Values{"to": {channel}})
}

func (*output) Check(string, string) error                           { return nil }
func (*output) Part(context.Context, string) error                   { return nil }
func (*output) Present(context.Context, string, announce.Heard) bool { return false }

func (output *output) post(ctx context.Context, values url.Values) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, output.URL+"?"+values.Encode(), nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	switch string(answer) {
	case "":
		return err
	case "later":
		return announce.Later(2*time.Second, errors.New("slow down"))
	case "later, without a cause":
		return announce.Later(time.Hour, nil)
	case "never":
		return announce.Never(errors.New("a banned word"))
	case "done, but kicked":
		output.link.Trouble(values.Get("to"), errors.New("kicked"))
		return nil
	}
	return errors.New(string(answer))
}
