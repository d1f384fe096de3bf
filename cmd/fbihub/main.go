// Command fbihub is the hub, its command line and its built-in plugins.
package main

import (
	"github.com/fbihub/fbihub/components/discord"
	"github.com/fbihub/fbihub/components/feeds"
	"github.com/fbihub/fbihub/components/forward"
	"github.com/fbihub/fbihub/components/gitpoll"
	"github.com/fbihub/fbihub/components/irc"
	"github.com/fbihub/fbihub/components/irker"
	"github.com/fbihub/fbihub/components/mailinglist"
	"github.com/fbihub/fbihub/components/matrix"
	"github.com/fbihub/fbihub/components/notice"
	"github.com/fbihub/fbihub/components/script"
	"github.com/fbihub/fbihub/components/slack"
	"github.com/fbihub/fbihub/components/webhook"
	"github.com/fbihub/fbihub/components/xmpp"
	"github.com/fbihub/fbihub/hub"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/shortener"
)

func main() {
	hub.Main(map[string]func() plugins.Plugin{
		"forward":     forward.New,
		"discord":     discord.New,
		"feeds":       feeds.New,
		"gitpoll":     gitpoll.New,
		"irc":         irc.New,
		"irker":       irker.New,
		"mailinglist": mailinglist.New,
		"matrix":      matrix.New,
		"notice":      notice.New,
		"script":      script.New,
		"shortener":   shortener.New,
		"slack":       slack.New,
		"webhook":     webhook.New,
		"xmpp":        xmpp.New,
	})
}
