// Package shortener is the built-in plugin that puts a `shorturl` beside each
// `url` of a payload, and redirects those links.
package shortener

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const routePrefix = "/s/"

// New returns the plugin, not yet configured.
func New() plugins.Plugin { return &shortener{hash: hashURL} }

type shortener struct {
	linkPrefix string                  // a link less its code
	hash       func(url string) string // tests replace it to force collisions
}

func (shortener *shortener) Configure(config plugins.Config) (plugins.Manifest, error) {
	settings := struct {
		Channels []string `setting:"channels"`
	}{Channels: []string{payload.Commits, payload.MailingList, payload.Forge, payload.Notices}}
	if err := config.Decode(&settings); err != nil {
		return plugins.Manifest{}, err
	}
	var problems []error
	for index, pattern := range settings.Channels {
		if !strings.HasPrefix(pattern, "#") && !strings.HasPrefix(pattern, "*") {
			key := fmt.Sprintf("channels[%d]", index)
			problems = append(problems, plugins.BadSetting(key, "matches no channel: a channel's name starts with #"))
		}
	}
	shortener.linkPrefix = config.PublicURL + routePrefix
	return plugins.Manifest{
		Subscribe:    settings.Channels,
		Publish:      settings.Channels,
		Enriches:     settings.Channels,
		HTTPPrefixes: []string{routePrefix},
	}, errors.Join(problems...)
}

// Start has nothing to set up: every link is in the hub's store.
func (*shortener) Start(context.Context, *plugins.Hub) error { return nil }

func (shortener *shortener) Enrich(ctx context.Context, hub *plugins.Hub, event plugins.Event) (plugins.Enrichment, error) {
	return shortener.shorten(ctx, hub, event.Data)
}

// shorten writes nothing itself. New links commit with the event, so none is
// announced before it works, and none is kept for an event that was dropped.
func (shortener *shortener) shorten(ctx context.Context, state state, data []byte) (plugins.Enrichment, error) {
	edits, err := findEdits(data)
	if err != nil || len(edits) == 0 {
		return plugins.Enrichment{}, err
	}
	codes, changes, err := assignCodes(ctx, state, shortener.hash, urlsOf(edits))
	if err != nil {
		return plugins.Enrichment{}, err
	}
	data, err = splice(data, edits, func(url string) string { return shortener.linkPrefix + codes[url] })
	return plugins.Enrichment{Data: data, State: changes}, err
}
