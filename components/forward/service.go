package forward

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

// goneKey, with a target's name, holds the [target.fingerprint] at which it answered 410. It is a stored format.
const goneKey = "service/gone/1/"

var errGone = announce.Later(24*time.Hour, errors.New("it answered 410 Gone, and is stopped until its table in the config changes"))

type service struct {
	client    *http.Client
	userAgent string
	targets   map[string]*target
	link      *announce.Link
}

// Connect has nothing to connect to: each event is a request of its own.
func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	service.link = link
	for _, target := range service.targets {
		entry, err := link.Hub.Get(ctx, goneKey+target.Name)
		if err == nil && string(entry.Value) == target.fingerprint() {
			service.stop(target)
		} else if err == nil && entry.Version != 0 {
			err = link.Hub.Set(ctx, plugins.Change{Key: entry.Key, Delete: true})
		}
		if err != nil {
			return err
		}
	}
	link.Up()
	<-ctx.Done()
	return nil
}

func (service *service) Say(ctx context.Context, message announce.Message) error {
	target := service.targets[message.To]
	if target == nil || message.Event == nil {
		return announce.Never(errors.New("forward takes no replies"))
	}
	if target.gone {
		return errGone
	}
	answer, err := service.post(ctx, target, message)
	switch {
	case err != nil || answer.OK():
		return err
	case answer.Status == http.StatusGone:
		service.stop(target)
		return errors.Join(errGone, service.link.Hub.Set(ctx, plugins.Change{Key: goneKey + target.Name, Value: []byte(target.fingerprint())}))
	case answer.Status == http.StatusBadRequest, answer.Status == http.StatusRequestEntityTooLarge, answer.Status == http.StatusUnprocessableEntity:
		return announce.Never(fmt.Errorf("it answered %s to %s %d", answer, message.Event.Target, message.Event.Seq))
	case answer.Status/100 == 3:
		return fmt.Errorf("it answered %s, and no redirect is followed", answer)
	}
	return announce.Later(web.RetryAfter(answer.Header), fmt.Errorf("it answered %s", answer))
}

func (service *service) stop(target *target) {
	target.gone = true
	service.link.Trouble(target.Name, errGone)
}

func (service *service) post(ctx context.Context, target *target, message announce.Message) (web.Answer, error) {
	event := message.Event
	var body strings.Builder
	encoder := json.NewEncoder(&body)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(struct {
		Channel string          `json:"channel"`
		Seq     uint64          `json:"seq"`
		Origin  string          `json:"origin"`
		Time    time.Time       `json:"time"`
		Data    json.RawMessage `json:"data"`
	}{event.Target, event.Seq, event.Origin, event.Time.UTC(), event.Data})
	if err != nil {
		return web.Answer{}, announce.Never(err)
	}
	id, now, content := "msg_"+message.ID, time.Now(), []byte(strings.TrimSuffix(body.String(), "\n"))
	signature, err := target.signer.Sign(id, now, content)
	if err != nil {
		return web.Answer{}, err
	}
	return web.Post(ctx, service.client, target.URL, http.Header{
		"User-Agent": {service.userAgent}, "Webhook-Id": {id},
		"Webhook-Timestamp": {strconv.FormatInt(now.Unix(), 10)}, "Webhook-Signature": {signature},
	}, content)
}

// fingerprint changes with the target's table, and does not give its secrets away.
func (target *target) fingerprint() string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%q %q %q", target.URL, target.Secret, target.Channels)))
}
