package discord

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	// Up to this, a wait for a route's limit is Discord's usual pace, and no trouble.
	usualWait = 10 * time.Second
	// wholeBot names the closure of all routes that take the token.
	wholeBot = "bot"
)

// route is a request's target. Discord limits each on its own.
type route struct {
	method, address string
	name            string
	bot             bool // it takes the token
}

func (service *service) botRoute(method, path string) route {
	return route{method: method, address: strings.TrimRight(service.settings.API, "/") + path, name: method + path, bot: true}
}

// A webhook's threads share its limit.
func webhookRoute(method string, address url.URL) route {
	return route{method: method, address: address.String(), name: method + address.Path}
}

// closure keeps the bot from a request that Discord would refuse: too many of those get its address banned.
type closure struct {
	until time.Time
	cause error     // nil if the route's allowance is merely used up
	since time.Time // when its refusals began
}

func (service *service) call(ctx context.Context, route route, body, result any) (err error) {
	var encoded []byte
	if body != nil {
		if encoded, err = json.Marshal(body); err != nil {
			return err
		}
	}
	header := http.Header{"User-Agent": {service.userAgent}}
	if route.bot {
		header.Set("Authorization", "Bot "+service.settings.Token)
	}
	if err := service.awaitTurn(ctx, route); err != nil {
		return err
	}
	answer, err := web.Do(ctx, service.http, route.method, route.address, header, encoded)
	if err != nil {
		return err
	}
	if !answer.OK() {
		return service.refused(route, answer)
	}
	service.closures.Remove(route.name)
	if answer.Header.Get("X-RateLimit-Remaining") == "0" {
		service.closures.Add(route.name, closure{until: time.Now().Add(seconds(answer.Header.Get("X-RateLimit-Reset-After")))})
	}
	if result != nil && json.Unmarshal(answer.Body, result) != nil {
		return errors.New("the answer is not Discord's")
	}
	return nil
}

func (service *service) awaitTurn(ctx context.Context, route route) error {
	closed, _ := service.closures.Get(route.name)
	switch wait := time.Until(closed.until); {
	case wait > 0 && closed.cause != nil:
		return announce.Later(wait, closed.cause)
	case wait > usualWait:
		return announce.Later(wait, errLimited)
	default:
		sleep(ctx, wait)
	}
	if err := service.pace.Wait(ctx); err != nil {
		return errLimited
	}
	if closed, _ := service.closures.Get(wholeBot); route.bot && time.Now().Before(closed.until) {
		return announce.Later(time.Until(closed.until), closed.cause)
	}
	return nil
}

// seconds reads a number of seconds with a fraction, within the bounds of Retry-After.
func seconds(text string) time.Duration { return web.RetryAfter(http.Header{"Retry-After": {text}}) }

func sleep(ctx context.Context, duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-ctx.Done():
	}
}
